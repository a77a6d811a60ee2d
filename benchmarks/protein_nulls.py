"""On simulated samples: inferred against permuted nulls, leaving one sample out, and each method's mean real FDR.

python -m benchmarks.protein_nulls [--replicates 20] [--library simulated.json]
"""

import argparse
from collections import defaultdict
from pathlib import Path

import numpy as np

from transferpep_openms.estimation.protein.null_model import bin_of, bin_shares, inferred_tail, stored_tail
from transferpep_openms.tools.protein_fdr import library, library_file, methods, nulls
from transferpep_openms.tools.protein_fdr.inference import BEST_PEPTIDE

from .protein_simulation import DESIGNS, LENGTHS, as_sample, simulate, without_decoys

PERMUTATIONS, LEVEL, MAX_DIVERGENCE = 20, 0.01, 0.01
# Twenty searches for each replicate are affordable for the small samples, which are also those that need them.
MAX_SPECTRA_TO_PERMUTE = 3000


def left_out(samples: list[library.LibrarySample], name: str, loss: str) -> library.Library:
    """As in the paper, the simplest sample is the reference."""
    others = [sample for sample in samples if sample.name != name]
    return library.build(BEST_PEPTIDE, others, others[0].name, loss)


def agreement(samples: list[library.LibrarySample]) -> None:
    print("| Left out | KL | In range | r, squared | r, Huber | r above 0.1 | Tail at 0.9, inferred / permuted |")
    print("|---|---|---|---|---|---|---|")
    for sample in samples:
        permuted, tails = stored_tail(sample.null_counts), {}
        for loss in ("squared", "huber"):
            fitted = left_out(samples, sample.name, loss)
            feature = fitted.feature_of(sample.target_counts)
            tails[loss] = inferred_tail(fitted.coefficients, feature, 0.0)
        low, high = bin_of(np.array([0.1, 0.9]), len(permuted))
        r = [
            np.corrcoef(bin_shares(tails[loss])[start:], bin_shares(permuted)[start:])[0, 1]
            for loss, start in (("squared", 0), ("huber", 0), ("squared", low))
        ]
        print(
            f"| {sample.name} | {feature:.3f} | {'yes' if feature <= fitted.features.max() else 'no'} "
            f"| {r[0]:.2f} | {r[1]:.2f} | {r[2]:.2f} | {tails['squared'][high] / permuted[high]:.2f} |"
        )


def calibration(samples: list[library.LibrarySample], replicates: int) -> None:
    many = f"permutation, {PERMUTATIONS}", f"permutation, {PERMUTATIONS}, refitted"
    columns = ("picked", "mayu", "permutation, 1", *many, "inferred, left out", "inferred, in")
    print(f"\nMean real FDR ± its standard error at a nominal {LEVEL:.0%}, and true proteins found\n")
    print("| Sample | " + " | ".join(columns) + " |\n|" + "---|" * (len(columns) + 1))
    whole = left_out(samples, "", "squared")
    for design in DESIGNS:
        others, outcomes = left_out(samples, design.name, "squared"), defaultdict(list)
        for seed in range(1, replicates + 1):
            permutations = PERMUTATIONS if design.spectra <= MAX_SPECTRA_TO_PERMUTE else 1
            present, searches = simulate(design, seed, permutations)
            _, refitted = simulate(design, seed, permutations, refit=True)
            proteins, targets = searches[0], without_decoys(searches[0])
            results = (
                (proteins, methods.picked(proteins, LEVEL, True, 1.0)),
                (proteins, methods.mayu(proteins, LEVEL, LENGTHS, 10, 1.0)),
                (proteins, methods.by_null(proteins, nulls.from_input(proteins), LEVEL)),
                (proteins, methods.by_null(proteins, nulls.from_searches(proteins, searches), LEVEL)),
                (proteins, methods.by_null(proteins, nulls.from_searches(proteins, refitted), LEVEL)),
                (targets, methods.by_null(targets, nulls.from_library(targets, others, "", MAX_DIVERGENCE), LEVEL)),
                (targets, methods.by_null(targets, nulls.from_library(targets, whole, "", MAX_DIVERGENCE), LEVEL)),
            )
            for column, (listed, q) in zip(columns, results, strict=True):
                rows = np.flatnonzero((q.values <= LEVEL) & ~listed.is_decoy)
                true = sum(listed.groups[row][0] in present for row in rows)
                if len(searches) > 1 or column not in many:
                    outcomes[column].append((100 * (len(rows) - true) / max(len(rows), 1), true))
        print(f"| {design.name} | " + " | ".join(cell(outcomes[column]) for column in columns) + " |", flush=True)


def cell(outcomes: list[tuple[float, int]]) -> str:
    if not outcomes:
        return "not run"
    false, true = np.array(outcomes).T
    return f"{false.mean():.1f} ± {false.std(ddof=1) / len(false) ** 0.5:.1f} % ({true.mean():,.0f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--library", type=Path, help="also write the library of all simulated samples here")
    arguments = parser.parse_args()
    samples = [as_sample(design.name, simulate(design, 0, PERMUTATIONS)[1]) for design in DESIGNS]
    if arguments.library:
        library_file.write(left_out(samples, "", "squared"), arguments.library)
    agreement(samples)
    if arguments.replicates > 1:
        calibration(samples, arguments.replicates)


if __name__ == "__main__":
    main()
