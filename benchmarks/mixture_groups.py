"""How many more correct modified peptides MixturePEP then TransferPEP find than TransferPEP alone, and at what FDR.

    python benchmarks/mixture_groups.py [--trials 100]

First the two tools run on the whole search. Then smaller searches are drawn from it, with few modified spectra. In
each, every incorrect hit is made a target or a decoy by a fresh coin: with the search's own labels, all trials would
share the luck of its few best incorrect matches. The FDR is the mean over trials of the false share, which is 0 where
nothing is accepted.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from mixture_data import is_correct, judged, parser, run, scans

from transferpep_openms.estimation import estimate
from transferpep_openms.pipeline.inputs import Reading
from transferpep_openms.tools.mixture_pep.options import MixtureOptions
from transferpep_openms.tools.mixture_pep.pooling import load
from transferpep_openms.tools.mixture_pep.rescoring import Hits, rescore

LEVEL = 0.01


def whole_search(pin: Path, truth: pd.DataFrame) -> None:
    print("| Tools | Correct modified PSMs | False share | Correct peptides | False share |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        rescored, out = Path(folder, "rescored.tsv"), Path(folder, "out.tsv")
        run("MixturePEP", "-in", pin, "-out_table", rescored)
        for tools, source in (("TransferPEP", pin), ("MixturePEP, TransferPEP", rescored)):
            run("TransferPEP", "-in", source, "-out_table", out)
            group = judged(out, truth).query("modified")
            psms = group.query("q_value <= @LEVEL")["correct"]
            peptides = group.query("peptide_q_value <= @LEVEL").groupby("proforma")["correct"].any()
            cells = (f"{each.sum():,} | {100 * (1 - each.mean()):.2f} %" for each in (psms, peptides))
            print(f"| {tools} | {' | '.join(cells)} |", flush=True)


def draw(hits: Hits, rows: np.ndarray, correct: np.ndarray, rng: np.random.Generator) -> Hits:
    values = {name: column[rows] for name, column in hits.values.items()}
    is_decoy = ~correct[rows] & (rng.random(len(rows)) < 0.5)
    columns = {name: getattr(hits, name)[rows] for name in ("spectrum", "is_best", "score")}
    return replace(hits, table=hits.table.iloc[rows], values=values, is_decoy=is_decoy, **columns)


def small_groups(pin: Path, truth: pd.DataFrame, models: list[str], spectra: int, trials: int) -> None:
    hits = load([str(pin)], Reading(), MixtureOptions()).hits
    scan = scans(hits.table["spectrum"])
    modified = np.array([any(m.name != "Carbamidomethyl" for m in form) for form in hits.table["modifications"]])
    correct = is_correct(truth, scan, hits.table["peptide"], modified) & ~hits.is_decoy
    with_group, others = (truth["scan"][(truth["spectrum_kind"] == "modified") == side] for side in (True, False))
    rng = np.random.default_rng(1)
    print(f"\nCorrect modified PSMs, and FDR ± its standard error, in {trials} searches of {spectra:,} spectra:\n")
    print(f"| Modified spectra | TransferPEP alone | {' | '.join(f'After {model}' for model in models)} |")
    print("|---" * (len(models) + 2) + "|")
    for size in (0, 10, 50, 200):
        outcomes = np.zeros((trials, len(models) + 1, 2))
        for trial in range(trials):
            chosen = np.concatenate(
                [rng.choice(others, spectra, replace=False), rng.choice(with_group, size, replace=False)]
            )
            rows = np.flatnonzero(np.isin(scan, chosen))
            search = draw(hits, rows, correct, rng)
            results = [rescore(search, MixtureOptions(model=model)) for model in models]
            rankings = [(np.flatnonzero(search.is_best), search.score), *((each.best, each.score) for each in results)]
            for k, (best, score) in enumerate(rankings):
                q = estimate(score[best], search.is_decoy[best], modified[rows][best]).q_value
                accepted = correct[rows][best][(q <= LEVEL) & ~search.is_decoy[best]]
                outcomes[trial, k] = accepted.sum(), (~accepted).sum() / max(len(accepted), 1)
        errors = outcomes[:, :, 1].std(axis=0) / np.sqrt(trials)
        cells = (
            f"{n:.1f}, {100 * fdr:.1f} ± {100 * e:.1f} %"
            for (n, fdr), e in zip(outcomes.mean(axis=0), errors, strict=True)
        )
        print(f"| {size} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--trials", type=int, default=100)
    arguments.add_argument("--spectra", type=int, default=15000, help="without the modification, in each trial")
    arguments.add_argument("--models", nargs="+", default=["adaptive", "semiparametric"])
    options = arguments.parse_args()
    truth = pd.read_csv(options.truth, sep="\t")
    whole_search(options.pin, truth)
    small_groups(options.pin, truth, options.models, options.spectra, options.trials)


if __name__ == "__main__":
    main()
