"""Measure the estimators on simulated searches whose truth is known. docs/accuracy.md holds the results.

    python -m benchmarks.accuracy PART [--trials N] [--seed S]

Each part prints a Markdown table.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from transferpep_openms.estimation import METHODS, Estimate, estimate, fit_search
from transferpep_openms.estimation.qvalues import q_from_pep

from .accuracy_models import GUMBEL, PAPER, SCENARIOS, Scenario, Trial, share

SIZES = (0, 1, 5, 20, 200)
LEVELS = (0.01, 0.05)
TOP_SHARES = (0.01, 0.05, 0.1, 0.2, 1.0)
# The transfer rows of Table 1 in Yi, Gong and Fu (2020), by the number of correct PSMs in the group.
PUBLISHED = {
    1: (4.33, 1.21, 0.68, 0.37, 0.08),
    10: (2.78, 0.89, 0.51, 0.28, 0.06),
    20: (2.00, 0.76, 0.46, 0.26, 0.06),
    50: (1.01, 0.66, 0.41, 0.23, 0.05),
    100: (0.05, 0.49, 0.32, 0.19, 0.04),
}


def run(trial: Trial, method: str = "auto", decoy_ratio: float = 1.0) -> Estimate:
    return estimate(
        trial.scores, trial.is_decoy, trial.in_group, method, trial.higher_is_better, decoy_ratio=decoy_ratio
    )


def pep_errors(trial: Trial, result: Estimate) -> list[float]:
    """100 × the mean squared error of the PEP, in each top share of the group's targets."""
    rows = np.flatnonzero(trial.group_targets)
    rows = rows[np.argsort(trial.scores[rows])[::-1]]
    return [100 * np.mean((result.pep - trial.pep)[rows[: int(top * len(rows))]] ** 2) for top in TOP_SHARES]


def discoveries(trial: Trial, q_value: np.ndarray, level: float) -> tuple[float, int]:
    """The false share of the group's accepted targets (0 if there are none), and the number of correct ones."""
    correct = trial.is_correct[trial.group_targets & (q_value <= level)]
    return (1 - correct.mean() if len(correct) else 0.0), int(correct.sum())


def true_q(trial: Trial) -> np.ndarray:
    return q_from_pep(np.where(trial.in_group, trial.pep, np.nan), ~trial.is_decoy)


def covered(trial: Trial, result: Estimate) -> tuple[np.ndarray, np.ndarray]:
    """Whether the intervals hold the true PEP and the true q-value, for targets whose true value is in doubt."""
    q = true_q(trial)
    peps = trial.group_targets & (trial.pep > 0.001) & (trial.pep < 0.9)
    qs = trial.group_targets & (q > 0.001) & (q < 0.2)
    return (
        ((result.pep_low <= trial.pep) & (trial.pep <= result.pep_high))[peps],
        ((result.q_low <= q) & (q <= result.q_high))[qs],
    )


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def head(*names: object) -> None:
    row(*names)
    row("---", *["---:"] * (len(names) - 1))


def _trials(scenario: Scenario, size: int, args: argparse.Namespace) -> Iterable[Trial]:
    rng = np.random.default_rng([args.seed, size])
    return (scenario.draw(size, rng) for _ in range(args.trials))


def table1(args: argparse.Namespace) -> None:
    """The PEP error of the paper's Table 1."""
    methods = ("combined", "separate", "transfer", "auto")
    head("Correct PSMs, method", *(f"Top {top:.0%}" for top in TOP_SHARES))
    ratios: dict[str, list[float]] = {method: [] for method in methods}
    for size, published in PUBLISHED.items():
        errors = np.mean([[pep_errors(t, run(t, m)) for m in methods] for t in _trials(PAPER, size, args)], axis=0)
        row(f"{size}, the paper's transfer", *(f"{value:.2f}" for value in published))
        for method, mean in zip(methods, errors, strict=True):
            row(f"{size}, `{method}`", *(f"{value:.3f}" for value in mean))
            ratios[method] += list(mean / published)[size == 100 :]  # The paper's 0.05 is too small to divide by.
    for method, values in ratios.items():
        print(f"{method} over the paper's transfer: {np.exp(np.log(values).mean()):.2f}, at worst {max(values):.2f}")


def methods(args: argparse.Namespace) -> None:
    """Realised FDR and correct PSMs accepted at 1 %, for all seven methods."""
    names, by_size = (*METHODS, "true PEP"), []
    for size in SIZES:
        outcomes = [
            [discoveries(trial, q, 0.01) for q in (*(run(trial, m).q_value for m in METHODS), true_q(trial))]
            for trial in _trials(GUMBEL, size, args)
        ]
        by_size.append(np.mean(outcomes, axis=0))
    results = dict(zip(names, np.swapaxes(by_size, 0, 1), strict=True))
    head("Method", *(f"{size} correct" for size in SIZES))
    for name, rows in results.items():
        row(f"`{name}`" if name in METHODS else name, *(f"{100 * fdr:.1f} % ({found:.1f})" for fdr, found in rows))


def scenarios(args: argparse.Namespace) -> None:
    """auto on every scenario: realised FDR, power, the coverage of its intervals, and false alarms."""
    head("Scenario", *(f"{size}" for size in SIZES), "Power", "PEP covered", "q covered")
    alarms: Counter[str] = Counter()
    pooled, errors = [], []
    for name, scenario in SCENARIOS.items():
        cells, found, inside = [], np.zeros(2), []
        for size in SIZES:
            false_shares = []
            for trial in _trials(scenario, size, args):
                result = run(trial, decoy_ratio=scenario.decoy_ratio)
                outcomes = [discoveries(trial, result.q_value, level) for level in LEVELS]
                false_shares.append([false for false, _ in outcomes])
                found += outcomes[0][1], discoveries(trial, true_q(trial), LEVELS[0])[1]
                inside.append(covered(trial, result))
                alarms.update(notice.code for notice in result.warnings)
            cells.append(" / ".join(f"{100 * fdr:.1f}" for fdr in np.mean(false_shares, axis=0)))
            pooled += false_shares
            errors.append(np.std(false_shares, axis=0) / np.sqrt(args.trials))
        coverage = (f"{100 * np.concatenate(part).mean():.0f} %" for part in zip(*inside, strict=True))
        row(name, *cells, f"{found[0] / found[1]:.2f}", *coverage)
    print("Largest standard error of a cell:", np.round(100 * np.max(errors, axis=0), 2), "%")
    print(f"FDR over all {len(pooled)} trials: {np.round(100 * np.mean(pooled, axis=0), 2)} %")
    print("Warnings:", {code: f"{100 * count / len(pooled):.2f} %" for code, count in alarms.most_common()})


def without_group_decoys(trial: Trial, rng: np.random.Generator, kept: float = 0.01) -> Trial:
    return trial.keep(~(trial.in_group & trial.is_decoy) | (rng.random(len(trial.scores)) < kept))


def filtered(trial: Trial, level: float) -> Trial:
    everything = np.ones(len(trial.scores), bool)
    return trial.keep(estimate(trial.scores, trial.is_decoy, everything, "global_fdr").q_value <= level)


FAULTS: dict[str, Callable[[Trial, np.random.Generator], Trial]] = {
    "None": lambda trial, rng: trial,
    "The group has 1 % of its decoys": without_group_decoys,
    "The group has 25 % of its decoys": lambda trial, rng: without_group_decoys(trial, rng, 0.25),
    "The group has 60 % of its decoys": lambda trial, rng: without_group_decoys(trial, rng, 0.6),
    "The search has half its decoys": lambda t, rng: t.keep(~t.is_decoy | (rng.random(len(t.scores)) < 0.5)),
    "Filtered at 1 % FDR": lambda trial, rng: filtered(trial, 0.01),
    "Filtered at 5 % FDR": lambda trial, rng: filtered(trial, 0.05),
}


def faults(args: argparse.Namespace) -> None:
    """Broken assumptions, in a group of 50 correct and about 150 incorrect targets."""
    head("Fault", "Warned", "`auto`", "`separate_fdr`", "`transferred_fdr`")
    codes = {"missing_group_decoys", "unequal_group_decoys", "unequal_decoys", "filtered_input"}
    rng = np.random.default_rng(args.seed)
    for name, spoil in FAULTS.items():
        warned, outcomes = [], []
        for sound in _trials(replace(GUMBEL, share=share(0.035, 0.1)), 50, args):
            trial = spoil(sound, rng)
            results = [run(trial, method) for method in ("auto", "separate_fdr", "transferred_fdr")]
            warned.append(any(notice.code in codes for notice in results[0].warnings))
            outcomes.append([discoveries(trial, result.q_value, 0.01) for result in results])
        cells = (f"{100 * fdr:.1f} % ({found:.1f})" for fdr, found in np.mean(outcomes, axis=0))
        row(name, f"{100 * np.mean(warned):.0f} %", *cells)


def large(args: argparse.Namespace) -> None:
    """Targets that auto accepts at 1 %, over those that counting does: the median, and the 5th to 95th percentile."""
    head("Scenario", "Group of 2,000 correct", "Whole search")
    for name, scenario in SCENARIOS.items():
        ratios = []
        for trial in _trials(scenario, 2000, args):
            for case in (trial, replace(trial, in_group=np.ones_like(trial.in_group))):
                results = (run(case, method, scenario.decoy_ratio) for method in ("auto", "separate_fdr"))
                ours, counted = (np.sum((result.q_value <= 0.01) & ~case.is_decoy) for result in results)
                ratios.append(ours / max(counted, 1))
        spreads = np.percentile(np.reshape(ratios, (-1, 2)), [50, 5, 95], axis=0).T
        row(name, *(f"{middle:.3f} ({low:.2f} to {high:.2f})" for middle, low, high in spreads))


def speed(args: argparse.Namespace) -> None:
    """CPU time on one million PSMs: the least of five runs."""
    trial = replace(GUMBEL, incorrect=300_000, correct=399_000, share=share(0.002)).draw(
        1000, np.random.default_rng(args.seed)
    )
    fit, members = fit_search(trial.scores, trial.is_decoy), np.flatnonzero(trial.in_group)
    peptides = np.random.default_rng(args.seed).integers(100_000, size=len(trial.scores)) * 2 + trial.is_correct
    jobs = {
        "`np.argsort` of the scores": lambda: np.argsort(trial.scores),
        f"`estimate`, a group of {len(members):,} PSMs": lambda: run(trial),
        "`estimate`, every PSM in the group": lambda: run(replace(trial, in_group=np.ones_like(trial.in_group))),
        "`estimate`, a group, with 200,000 peptides": lambda: estimate(
            trial.scores, trial.is_decoy, trial.in_group, peptides=peptides
        ),
        "`estimate`, every PSM, with 200,000 peptides": lambda: estimate(
            trial.scores, trial.is_decoy, np.ones_like(trial.in_group), peptides=peptides
        ),
        "`SearchFit.estimate`, each further group": lambda: fit.estimate(members),
    }
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for name, job in list(jobs.items()) * 5:
        start = time.process_time()
        job()
        times[name].append(time.process_time() - start)
    head("Job", "ms", "× argsort")
    for name, values in times.items():
        row(name, f"{1000 * min(values):.0f}", f"{min(values) / min(next(iter(times.values()))):.2f}")


def main() -> None:
    parts = {part.__name__: part for part in (table1, methods, scenarios, faults, large, speed)}
    epilog = "\n".join(f"{name:10} {part.__doc__}" for name, part in parts.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=epilog, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--trials", type=int, default=200, help="searches drawn for each cell")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    parts[args.part](args)


if __name__ == "__main__":
    main()
