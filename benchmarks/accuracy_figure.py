"""The figure of docs/accuracy.md."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_STYLES = {
    "auto": ("#000000", "o", "-"),
    "transferred_fdr": ("#56B4E9", "s", "--"),
    "separate_fdr": ("#CC79A7", "^", "--"),
    "global_fdr": ("#E69F00", "v", "--"),
}


def draw(sizes: Sequence[int], results: Mapping[str, np.ndarray], path: str) -> None:
    """`results` holds, for each method and size, the realised FDR and the number of correct PSMs accepted."""
    figure = Figure(figsize=(9.5, 3.6), layout="constrained")
    errors, power = figure.subplots(1, 2)
    for name, rows in results.items():
        colour, marker, line = _STYLES[name]
        style = {"color": colour, "marker": marker, "linestyle": line, "linewidth": 2.4 if name == "auto" else 1.2}
        errors.plot(100 * rows[:, 0], label=name, clip_on=False, **style)
        power.plot(rows[:, 1], **style)
    errors.axhspan(0, 1, color="#DDEEDD")
    errors.set_yscale("symlog", linthresh=1, linscale=0.6)
    errors.set_yticks([0, 1, 3, 10, 30, 100], labels=["0", "1", "3", "10", "30", "100"])
    errors.set(title="Real FDR at a stated 1 %", ylabel="%", ylim=(0, 100))
    power.set(title="Correct PSMs accepted", ylim=(0, None))
    for axes in (errors, power):
        axes.set_xticks(range(len(sizes)), labels=map(str, sizes))
        axes.set_xlabel("Correct peptides in the group")
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)
