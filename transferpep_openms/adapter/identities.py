"""Which run and which spectrum an OpenMS identification belongs to."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .document import Run
from .items import Items, as_numbers, as_objects


def identities(runs: Sequence[Run], spectra: Items) -> tuple[list[str], list[str]]:
    """Each identification's run and spectrum. Those with the same pair compete, whatever their charge."""

    def name_of(run: int, index: Any, origin: Any) -> str:
        files = runs[run].files if run >= 0 else ()
        number = 0 if len(files) == 1 else int(index) if str(index).isdecimal() else len(files)
        if number < len(files) and files[number].upper() not in ("", "UNKNOWN"):
            return files[number]
        return " ".join(str(part) for part in (origin or f"run {run + 1}", index) if part is not None)

    origins = (spectra.texts(name).tolist() for name in ("id_merge_index", "file_origin"))
    clues = list(zip(spectra.array("run").tolist(), *origins, strict=True))
    # Two searches of one file stay two runs, as they would be in two inputs. `pipeline.pairing` may let them compete.
    named: dict[Any, str] = {}
    uses: Counter[str] = Counter()
    for clue in dict.fromkeys(clues):
        uses[name := name_of(*clue)] += 1
        named[clue] = name if uses[name] == 1 else f"{name} [{uses[name]}]"
    run_names = list(map(named.__getitem__, clues))
    rt, mz = (as_numbers(spectra[name]).tolist() for name in ("rt", "mz"))
    # Older files give the reference as a meta-value.
    stated = spectra.texts("spectrum_reference", "")
    stated = np.where(stated == "", as_objects(spectra["reference"]), stated)
    references = [
        reference or (f"index={n}" if np.isnan(rt[n] + mz[n]) else f"rt={rt[n]:.12g} mz={mz[n]:.12g}")
        for n, reference in enumerate(stated.tolist())
    ]
    repeated = np.flatnonzero(pd.DataFrame({"run": run_names, "id": references}).duplicated(keep=False))
    times: defaultdict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for n in repeated.tolist():
        # Runs that were merged without a trace repeat their scan numbers, at other retention times.
        seen = times[run_names[n], references[n]]
        if repeat := seen.setdefault(f"{rt[n]:.12g}", len(seen)):
            run_names[n] += f" ({repeat + 1})"
    return run_names, references
