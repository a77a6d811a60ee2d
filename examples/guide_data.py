"""Writes the simulated searches that the guide uses. Each has a column or meta-value `correct` with the truth.

python -m examples.guide_data examples
"""

import gzip
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from examples.simulate import simulate, write_idxml

RESIDUES = list("ADEFGHLNQSTVWY")
# The mass shifts that an open search finds, each with its number of spectra.
SHIFTS = {0.0: 2500, 15.9949: 250, 43.0058: 90, 79.9663: 30}


def peptides(count: int, rng: np.random.Generator) -> list[str]:
    return ["".join(rng.choice(RESIDUES, rng.integers(8, 13))) + "K" for _ in range(count)]


def scored(hits: pd.DataFrame, looks_right: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """Give the hits E-values, and shuffle them into scans."""
    expect = np.where(looks_right, 10 ** -(rng.gamma(4.0, 1.3, len(hits)) + 0.5), rng.exponential(1.0, len(hits)))
    hits = hits.assign(charge=2, expect=[float(f"{value:.3g}") for value in expect]).sample(frac=1, random_state=rng)
    return hits.assign(scan=np.arange(len(hits)) + 1)


def proteogenomics(rng: np.random.Generator) -> tuple[dict[str, str], pd.DataFrame]:
    """A database of known proteins, variant peptides and small open reading frames (ORFs), and its search."""
    entries = {f"PROT_{n:04}": peptides(8, rng) for n in range(900)}
    entries |= {f"ORF_{n:04}": peptides(3, rng) for n in range(900)}
    present = [*list(entries)[:400], *list(entries)[-25:]]
    rows = [(each, name, True, True) for name in present for each in entries[name] if rng.random() < 0.7]

    for number, name in enumerate(rng.choice(list(entries)[:900], 2500)):
        parent = rng.choice(entries[name])
        # Deamidation turns N into D, so such a variant can be mimicked by its ordinary peptide.
        is_mimicked = "N" in parent and rng.random() < 0.15
        at = parent.index("N") if is_mimicked else rng.integers(len(parent) - 1)
        variant = parent[:at] + ("D" if is_mimicked else "P") + parent[at + 1 :]
        entries[f"VAR_{number:04}"] = [variant]
        if name in present and rng.random() < (0.25 if is_mimicked else 0.05):
            rows.append((variant, f"VAR_{number:04}", not is_mimicked, True))

    candidates = [(each, name) for name, held in entries.items() for each in held]
    for index in rng.integers(len(candidates), size=4000):
        peptide, name = candidates[index]
        is_decoy = rng.random() < 0.5
        rows.append(
            (peptide[-2::-1] + "K", f"DECOY_{name}", False, False) if is_decoy else (peptide, name, False, False)
        )
    hits = pd.DataFrame(rows, columns=["peptide", "proteins", "correct", "looks_right"])
    database = {name: "".join(held) for name, held in entries.items()}
    return database, scored(hits, hits.pop("looks_right").to_numpy(), rng)


def open_search(rng: np.random.Generator, wrong: int = 3000) -> pd.DataFrame:
    """Wrong matches have any mass shift, but often that of a common modification or of a residue."""
    right = np.repeat(list(SHIFTS), list(SHIFTS.values()))
    usual = rng.choice([*SHIFTS, 128.095], wrong)
    shifts = np.r_[right, np.where(rng.random(wrong) < 0.25, usual, rng.uniform(-150, 500, wrong))]
    correct = np.arange(len(shifts)) < len(right)
    tags = np.where(~correct & (rng.random(len(shifts)) < 0.5), "DECOY_", "")
    hits = pd.DataFrame(
        {
            "peptide": peptides(len(shifts), rng),
            "proteins": [f"{tag}PROT_{rng.integers(400):04}" for tag in tags],
            "mass_shift": (shifts + rng.normal(0, 0.002, len(shifts))).round(4),
            "correct": correct,
        }
    )
    return scored(hits, correct, rng)


def write(folder: Path) -> None:
    def packed(name: str, text: str) -> None:
        (folder / name).write_bytes(gzip.compress(text.encode(), mtime=0))

    rng = np.random.default_rng(0)
    database, hits = proteogenomics(rng)
    packed("proteogenomics.fasta.gz", "".join(f">{name}\n{sequence}\n" for name, sequence in database.items()))
    packed("proteogenomics.tsv.gz", hits.to_csv(sep="\t", index=False))
    packed("open_search.tsv.gz", open_search(rng).to_csv(sep="\t", index=False))
    for number in (1, 2, 3):
        write_idxml(simulate(2500, seed=number), folder / f"run{number}.idXML.gz", run=f"run{number}")


if __name__ == "__main__":
    write(Path(sys.argv[1]))
