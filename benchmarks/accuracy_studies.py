"""Measure the FDR on what real studies do: real incorrect matches, recurring peptides and outliers.

    python -m benchmarks.accuracy_studies PART [--data FOLDER] [--trials N] [--seed S] [--figure FILE]

Each part prints Markdown tables. docs/accuracy.md holds the results.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from transferpep_openms.estimation import fit_search
from transferpep_openms.estimation.auto import AutoPep
from transferpep_openms.estimation.auto.bins import above
from transferpep_openms.estimation.method import Options, Sample
from transferpep_openms.estimation.priors import LEARNT, Priors

from . import real_searches
from .accuracy import head, row
from .learn_priors import learn, peptides_of
from .real_searches import RealSearch

SIZES = (0, 3, 10, 50)  # The correct peptides of each group. Every group has a quarter of the incorrect ones.
METHODS = ("auto", "transferred_fdr", "separate_fdr", "global_fdr")
_EXPECTED = np.array([0.03, 0.1, 0.3, 1, 3, 10])


class Study(NamedTuple):
    """PSMs whose truth is known. Peptides are numbered from 0."""

    peptides: np.ndarray
    scores: np.ndarray
    is_decoy: np.ndarray
    is_correct: np.ndarray

    def groups(self, rng: np.random.Generator) -> list[np.ndarray]:
        """The rows of one group for each of SIZES."""
        kind = rng.integers(len(SIZES), size=self.peptides.max() + 1)
        present = rng.permutation(np.unique(self.peptides[self.is_correct]))
        kind[present] = np.searchsorted(np.cumsum(SIZES), np.arange(len(present)), "right")
        return [np.flatnonzero(kind[self.peptides] == k) for k in range(len(SIZES))]

    def by_peptide(self) -> "Study":
        order = np.argsort(-self.scores)
        best = order[np.unique(self.peptides[order], return_index=True)[1]]
        return Study(*(column[best] for column in self))


def from_real(search: RealSearch, rng: np.random.Generator) -> Study:
    """A coin turns each decoy peptide into an incorrect target or leaves it. Likely targets stand for the correct."""
    order = np.argsort(-search.scores, kind="stable")
    peptides, scores, was_decoy = search.peptides[order], search.scores[order], search.is_decoy[order]
    decoy_share = isotonic_regression(was_decoy + 0.0).x
    heads = (rng.random(peptides.max() + 1) < 0.5)[peptides]
    is_correct = ~was_decoy & heads & (rng.random(len(order)) * (1 - decoy_share) > decoy_share)
    kept = was_decoy | is_correct
    return Study(peptides[kept], scores[kept], (was_decoy & heads)[kept], is_correct[kept])


def simulated(
    rng: np.random.Generator, runs: int = 1, scatter: float = 0.5, outliers: float = 0.0, size: int = 4000
) -> Study:
    """`size` incorrect peptides, half as many correct ones, and on average `outliers` that score like the correct.

    Each peptide has a usual score and its own chance to be seen in a run. From run to run an incorrect peptide's score
    varies by `scatter`, and a correct one's by 1.3.
    """
    right, high = size // 2, size // 2 + rng.poisson(outliers)
    usual = np.r_[rng.gamma(8, 1.15 if runs > 1 else 1.7, high), rng.gumbel(size=size)]
    seen = np.r_[rng.beta(1, 1.2, high), rng.beta(0.5, 2.5, size)] if runs > 1 else np.ones(len(usual))
    peptides = np.repeat(np.arange(len(usual)), rng.binomial(runs, seen))
    scores = usual[peptides] + rng.normal(size=len(peptides)) * np.where(peptides < high, 1.3, scatter)
    is_correct = peptides < right
    return Study(peptides, scores, ~is_correct & (rng.random(len(usual)) < 0.5)[peptides], is_correct)


def outcomes(study: Study, groups: list[np.ndarray], method: str = "auto", priors: Priors = LEARNT) -> np.ndarray:
    """The false share of the accepted targets and the number of correct ones, at 1 % and 5 % [group, level, 2]."""
    fit = fit_search(study.scores, study.is_decoy, method, peptides=study.peptides, priors=priors)
    results = []
    for rows in groups:
        q_value = fit.estimate(rows).q_value
        lists = (study.is_correct[rows[(q_value <= level) & ~study.is_decoy[rows]]] for level in (0.01, 0.05))
        results.append([(np.sum(~each) / max(len(each), 1), each.sum()) for each in lists])
    return np.array(results)


def _cells(means: np.ndarray) -> list[str]:
    return [f"{100 * fdr:.1f} % ({found:.1f})" for fdr, found in means[:, 0]]


def _held_out(folder: Path) -> Iterator[tuple[RealSearch, Priors]]:
    """Each search, with priors that were learnt without its study."""
    searches = real_searches.load(folder)
    for study in dict.fromkeys(search.study for search in searches):
        priors = learn([search for search in searches if search.study != study])
        yield from ((search, priors) for search in searches if search.study == study)


def _tail_check(search: RealSearch, priors: Priors, rng: np.random.Generator, part: float = 0.125) -> np.ndarray:
    """Fit a `part` of the peptides. Return the other decoys, over those predicted, where _EXPECTED are expected."""
    whole = peptides_of(search)
    seen = rng.random(len(whole.scores)) < part
    fit = AutoPep(Sample(whole.scores[seen], whole.is_decoy[seen], whole.scale), Options(None, None, False, 1, priors))
    predicted = above(fit.overall.at_least + fit.overall.tail.outliers.rate * fit.overall.correct)[1:]
    cuts = np.interp(-np.log(_EXPECTED), -np.log(predicted), fit.bins.edges)
    return (whole.x[whole.is_decoy & ~seen, None] > cuts).sum(axis=0) * part / (1 - part) / _EXPECTED


def real(args: argparse.Namespace) -> None:
    """Four methods on real decoys, each study judged with priors that did not see it."""
    rng = np.random.default_rng(args.seed)
    found, tails = defaultdict(list), defaultdict(list)
    for search, priors in _held_out(args.data):
        is_run = ", run " in search.name
        label = "MoTrPAC, single runs" if is_run else search.name
        for _ in range(args.trials // 4 if is_run else args.trials):
            study = from_real(search, rng)
            if len(np.unique(study.peptides[study.is_correct])) >= sum(SIZES):
                groups = study.groups(rng)
                found[label].append([outcomes(study, groups, method, priors) for method in METHODS])
            if len(np.unique(search.peptides[search.is_decoy])) >= 400:
                tails[label].append(_tail_check(search, priors, rng))
    found = {label: trials for label, trials in found.items() if len(trials) >= args.trials / 2}
    means = {label: np.mean(trials, axis=0) for label, trials in found.items()}
    overall = dict(zip(METHODS, np.mean(list(means.values()), axis=0), strict=True))
    columns = [f"{size} correct" for size in SIZES]
    head("Method", *columns)
    for method, values in overall.items():
        row(f"`{method}`", *_cells(values))
    errors = np.sqrt(sum(np.var(trials, axis=0)[0, :, 0, 0] / len(trials) for trials in found.values())) / len(found)
    print(f"auto over {len(found)} searches: standard errors {np.round(100 * errors, 2)} %")
    print(f"auto at 5 %: {np.round(100 * overall['auto'][:, 1, 0], 1)} %\n")
    head("`auto` on", *columns)
    for label, values in means.items():
        row(label, *_cells(values[0]))
    ratios = np.mean([np.mean(trials, axis=0) for trials in tails.values()], axis=0)
    print(f"\nHeld-out decoys over those predicted, where {_EXPECTED} are expected: {ratios.round(2)}")
    if args.figure:
        from .accuracy_figure import draw

        draw(SIZES, {method: values[:, 0] for method, values in overall.items()}, args.figure)


def studies(args: argparse.Namespace) -> None:
    """auto on simulated studies in which incorrect peptides recur, or score like correct ones."""
    cases = {
        "10 runs": {"runs": 10},
        "60 runs": {"runs": 60},
        "120 runs": {"runs": 120},
        "60 runs, incorrect scores that hardly vary": {"runs": 60, "scatter": 0.1},
        "One run, 0.4 outliers a search": {"outliers": 0.4},
        "One run, 3 outliers a search": {"outliers": 3.0},
    }
    head("Study", *(f"{size} correct" for size in SIZES), "At 5 %")
    for number, (name, options) in enumerate(cases.items()):
        rng = np.random.default_rng([args.seed, number])
        trials = (simulated(rng, **options) for _ in range(args.trials))
        means = np.mean([outcomes(study, study.groups(rng)) for study in trials], axis=0)
        row(name, *_cells(means), " / ".join(f"{100 * fdr:.1f}" for fdr in means[:, 1, 0]))


def main() -> None:
    parts = {part.__name__: part for part in (real, studies)}
    epilog = "\n".join(f"{name:10} {part.__doc__}" for name, part in parts.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=epilog, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the folder of the public searches")
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", help="for real: write the figure to this file")
    args = parser.parse_args()
    parts[args.part](args)


if __name__ == "__main__":
    main()
