"""The README's picture: a public search as a whole, and its phosphopeptides alone.

python -m benchmarks.readme_picture ../shared/data/real/saas_pyrococcus_msgf.mzid.gz docs/images/problem.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from transferpep_openms import annotate_table, read_psms


def main(search: str, picture: str) -> None:
    psms = annotate_table(read_psms(search), "phospho=mod:Phospho")
    x, is_decoy, passes = -np.log10(psms["score"]), psms["is_decoy"], psms["global_q_value"] <= 0.01
    edges, cut = np.arange(2, 24.1, 0.4), x[passes].min()
    figure = Figure((9, 3.1), layout="constrained")
    panels = {"The whole search": np.ones(len(psms), bool), "Its phosphopeptides": psms["groups"] == "phospho"}
    for axes, (title, rows) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        targets, decoys = rows & ~is_decoy, rows & is_decoy
        axes.hist(x[targets], edges, color="#9ecae9", label="targets")
        axes.hist(x[decoys], edges, histtype="step", color="#d55e00", linewidth=1.6, label="decoys")
        axes.axvline(cut, color="black", linestyle="--", linewidth=1, label="1 % FDR overall")
        passed = f"{(targets & passes).sum():,} targets and {(decoys & passes).sum():,} decoys pass"
        axes.set_title(f"{title}: {passed}", fontsize=10, loc="left")
        axes.set(xlabel="−log10 SpecEValue (better →)", ylabel="Matches", xlim=edges[[0, -1]])
        axes.spines[["top", "right"]].set_visible(False)
        print(f"{title}: {passed}; TransferPEP accepts {(targets & (psms['q_value'] <= 0.01)).sum():,}")
    axes.legend(frameon=False)
    figure.savefig(picture, dpi=130, metadata={"Software": None})


if __name__ == "__main__":
    main(*sys.argv[1:])
