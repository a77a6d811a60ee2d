"""MixturePEP where the decoys score unlike the incorrect targets: how often it notices, and the real FDR.

python benchmarks/mixture_decoys.py --trials 40
"""

import argparse
import logging

import numpy as np
import pandas as pd

from transferpep_openms.errors import IncompatibleInput
from transferpep_openms.formats.tables.reader import from_frame
from transferpep_openms.pipeline.inputs import Reading
from transferpep_openms.psms.search import ReadOptions
from transferpep_openms.tools.mixture_pep.options import MixtureOptions
from transferpep_openms.tools.mixture_pep.pooling import load
from transferpep_openms.tools.mixture_pep.rescoring import rescore

# The decoys' location and scale, where those of the incorrect targets are 0 and 1.
DECOYS = {
    "alike": (0, 1),
    "lower by 0.15": (-0.15, 1),
    "lower by 0.3": (-0.3, 1),
    "lower by 0.6": (-0.6, 1),
    "lower by 1.5": (-1.5, 1),
    "narrower, × 0.7": (0, 0.7),
}


def trial(location: float, scale: float, size: int, rng: np.random.Generator) -> tuple[bool, bool, float, int]:
    """Whether it noticed, whether it stopped, the false share of the accepted targets, and the correct ones."""
    scores = np.r_[rng.normal(7, 2.5, size), rng.gumbel(size=size), rng.gumbel(location, scale, size)]
    kind = np.repeat([0, 1, 2], size)
    peptides = rng.choice(list("ADEFGHLNQSTVWY"), (len(kind), 10)).view("U10").ravel()
    table = pd.DataFrame({"scan": range(len(kind)), "peptide": peptides, "hyperscore": scores, "is_decoy": kind == 2})
    options = MixtureOptions(factors=())
    try:
        result = rescore(load([from_frame(table, ReadOptions())], Reading(), options).hits, options)
    except IncompatibleInput:
        return True, True, 0.0, 0
    accepted = kind[(result.q_value <= 0.01) & (kind != 2)]
    return result.model == "parametric", False, accepted.sum() / max(len(accepted), 1), int((accepted == 0).sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    rng = np.random.default_rng(arguments.seed)
    print("| Decoys | Their number | Noticed | Stopped | Real FDR | Correct accepted |\n|---|---|---|---|---|---|")
    for name, shape in DECOYS.items():
        for size in (300, 3000):
            noticed, stopped, fdr, found = np.mean([trial(*shape, size, rng) for _ in range(arguments.trials)], axis=0)
            print(
                f"| {name} | {size:,} | {100 * noticed:.0f} % | {100 * stopped:.0f} % | {100 * fdr:.1f} % | "
                f"{found:,.0f} |"
            )


if __name__ == "__main__":
    main()
