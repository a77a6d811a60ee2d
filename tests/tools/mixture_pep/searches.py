"""Simulated searches whose truth is known."""

import numpy as np
import pandas as pd

RESIDUES = np.array(list("ADEFGHLNQSTVWY"))


def mixture(rng, targets=4000, pi0=0.7, null="gamma", decoys=True):
    """Scores, is_decoy and is_correct. Correct scores are N(3.5, 1.5)."""
    correct = round(targets * (1 - pi0))
    count = (targets - correct) * (1 + decoys)
    incorrect = {
        "gamma": lambda: rng.gamma(4, 1 / 2, count) - 3,
        "gumbel": lambda: rng.gumbel(-1.2, 0.75, count),
        "two humps": lambda: rng.normal(np.where(rng.random(count) < 0.6, -3, 0), 0.6),
    }[null]()
    scores = np.concatenate([rng.normal(3.5, 1.5, correct), incorrect])
    return scores, np.arange(len(scores)) >= targets, np.arange(len(scores)) < correct


def search(spectra=2000, ranks=3, seed=0, share=0.4, second_feature=2.0):
    """A .pin table, and the column `correct`. The right peptide need not have its spectrum's best Xcorr."""
    rng = np.random.default_rng(seed)
    size = spectra * ranks
    scan = np.repeat(np.arange(1, spectra + 1), ranks)
    correct = np.repeat(rng.random(spectra) < share, ranks) & (np.arange(size) % ranks == 0)
    is_decoy = ~correct & (rng.random(size) < 0.5)
    charge = np.repeat(rng.choice([2, 3, 4], spectra, p=[0.6, 0.38, 0.02]), ranks)
    mass = np.repeat(rng.uniform(900, 2500, spectra), ranks)
    ppm = np.where(correct, rng.normal(2, 2, size), rng.uniform(-20, 20, size))
    stems = ["".join(row) for row in rng.choice(RESIDUES, (size, 8))]
    missed = np.where(rng.random(size) < np.where(correct, 0.1, 0.5), "KA", "")
    phospho = np.where(rng.random(size) < np.where(correct, 0.08, 0.4), "S[79.9663]", "")
    before = np.where(rng.random(size) < np.where(correct, 0.03, 0.4), "L", "K")
    return pd.DataFrame(
        {
            "SpecId": [f"run_{s}_{z}_{k % ranks + 1}" for k, (s, z) in enumerate(zip(scan, charge, strict=True))],
            "Label": np.where(is_decoy, -1, 1),
            "ScanNr": scan,
            "ExpMass": mass.round(5),
            "CalcMass": (mass * (1 - ppm * 1e-6)).round(5),
            "Xcorr": (np.where(correct, rng.normal(2.8, 0.7, size), rng.gumbel(1, 0.25, size)) + 0.3 * charge).round(5),
            "IonFrac": rng.normal(second_feature * correct, 1).round(5),
            "Noise": rng.normal(size=size).round(5),
            **{f"Charge{z}": (charge == z).astype(int) for z in (2, 3, 4)},
            "Peptide": [f"{b}.{s}{m}{p}R.A" for b, s, m, p in zip(before, stems, missed, phospho, strict=True)],
            "Proteins": [f"{'DECOY_' * d}P{k % 50}" for k, d in enumerate(is_decoy.tolist())],
            "correct": correct,
        }
    )


def write_pin(hits, path):
    last = ["Peptide", "Proteins"]
    hits[[*hits.columns.drop([*last, "correct"]), *last]].to_csv(path, sep="\t", index=False)
    return path


def is_correct(table, hits):
    """For each row of a tool's table."""
    right = hits.query("correct")["Peptide"].str[2:-2].str.replace("[79.9663]", "")
    return table["peptide"].isin(right).to_numpy()
