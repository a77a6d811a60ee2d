"""Simulates a proteome, a variant catalogue and spectra, and searches them with Comet, for lookalike_truth.py.

The search holds many more true variants and modified peptides than any one sample, so that trials can draw from it.
"""

import re
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from transferpep_openms.psms.unimod import NEUTRON, PROTON, SITE_MASS, catalogue

# Residues with their percentages in natural proteins.
NATURAL = dict(zip("ACDEFGHIKLMNPQRSTVWY", [8, 2, 5, 7, 4, 7, 2, 5, 6, 10, 2, 4, 5, 4, 6, 7, 5, 7, 1, 3], strict=True))
MASS = {**SITE_MASS, "C": SITE_MASS["C"] + 57.021464}
WATER = 18.010565
# The modifications in the sample, with their sites ("^" is the N-terminus). The tool thinks several of them rare.
SITES = {
    "Deamidated": "NQ", "Oxidation": "WPYH", "Methyl": "EDKR", "Formyl": "^KS", "Carbamyl": "^K", "Ethyl": "DE",
    "Carbamidomethyl": "^HKM", "Acetyl": "^KS", "Dioxidation": "WY", "Dehydrated": "DT", "Didehydro": "TY",
    "Carboxy": "DE", "Delta:H(2)C(2)": "^H", "Thiazolidine": "^W", "Carboxymethyl": "^K", "Hydroxymethyl": "N",
    "Amidated": "$", "Deoxy": "ST",
}  # fmt: skip
ISOTOPE = "isotope"
CONSERVATIVE = dict(zip("DESTAVIFYNQG", "EDTSSIVYFDEA", strict=True))
CODONS = "KNKNTTTTRSRSIIMIQHQHPPPPRRRRLLLLEDEDAAAAGGGGVVVV*Y*YSSSS*CWCLFLF"  # bases in the order A, C, G, T


def random_protein(rng, length):
    return "".join(rng.choice(list(NATURAL), length, p=np.array(list(NATURAL.values())) / 100))


def tryptic(protein):
    return [each for each in re.findall(r".*?[KR](?!P)", protein) if 7 <= len(each) <= 28]


def mutate(peptide, rng):
    """Change one base of one codon. A transition is three times as likely as either transversion."""
    while True:
        at = rng.integers(len(peptide) - 1)
        codon = rng.choice([index for index, residue in enumerate(CODONS) if residue == peptide[at]])
        new = CODONS[codon ^ (rng.choice([1, 2, 3], p=[0.2, 0.6, 0.2]) << 2 * rng.integers(3))]
        if new not in "*KR" + peptide[at]:
            return peptide[:at] + new + peptide[at + 1 :], at


def disguises(parent, variant):
    """Each modification, its mass and its site with which the parent weighs as much as the variant."""
    gap = sum(map(MASS.get, variant)) - sum(map(MASS.get, parent))
    if abs(gap - NEUTRON) < 0.025:
        yield ISOTOPE, NEUTRON, -1
    for name, sites in SITES.items():
        if abs(gap - (mass := catalogue().by_name[name.lower()].mass)) < 0.025:
            places = zip([0, *range(len(parent)), len(parent) - 1], f"^{parent}$", strict=True)
            yield from ((name, mass, at) for at, residue in places if residue in sites)


def spectrum(scan, peptide, mass, site, rng):
    residues = np.array([MASS[each] for each in peptide])
    total = residues.sum() + WATER + mass
    if site >= 0:
        residues[site] += mass
    b, y = np.cumsum(residues[:-1]) + PROTON, np.cumsum(residues[:0:-1]) + WATER + PROTON
    quality = rng.uniform(0.35, 1)
    ions = np.r_[b[rng.random(len(b)) < 0.7 * quality], y[rng.random(len(y)) < quality]]
    peaks = np.r_[ions + rng.normal(0, 0.05, len(ions)), rng.uniform(150, total, 90)]
    heights = 100 * np.r_[rng.gamma(2, 2, len(ions)), rng.gamma(1.5, 1, 90)] + 1
    lines = [f"{peaks[at]:.2f} {heights[at]:.0f}" for at in np.argsort(peaks)]
    precursor = total * (1 + rng.normal(1e-6, 2.5e-6)) / 2 + PROTON
    return "\n".join(["BEGIN IONS", f"SCANS={scan}", f"PEPMASS={precursor:.5f}", "CHARGE=2+", *lines, "END IONS\n"])


def plan(rng):
    """The database, and one row for each spectrum."""
    proteins = {f"P{number}": random_protein(rng, 400) for number in range(2000)}
    for number in range(0, 400, 2):  # every second one of the first 400 proteins is a paralog of the next
        relative = proteins[f"P{number + 1}"]
        proteins[f"P{number}"] = "".join(CONSERVATIVE.get(r, r) if rng.random() < 0.1 else r for r in relative)
    peptides = sorted({each for protein in proteins.values() for each in tryptic(protein)})
    present = {each for protein in proteins.values() if rng.random() < 0.5 for each in tryptic(protein)}
    seen = {each for each in sorted(present) if rng.random() < 0.45}
    variants = {}
    for index in rng.integers(len(peptides), size=30_000):
        variant, at = mutate(peptides[index], rng)
        variants[variant] = peptides[index], at
    variants = {each: variants[each] for each in sorted(variants.keys() - set(peptides))}
    proteins |= {f"VAR_{number}": variant for number, variant in enumerate(variants)}

    rows = [("ordinary", each, 0.0, -1, True, "", -1) for each in sorted(seen)]
    rows += [("foreign", random_protein(rng, rng.integers(7, 22)) + "K", 0.0, -1, False, "", -1) for _ in range(7000)]
    for variant, (parent, at) in variants.items():
        if parent in present:
            if rng.random() < 0.1 and variant.replace("I", "L") != parent.replace("I", "L"):
                rows.append(("variant", variant, 0.0, -1, parent in seen, "", at))
            for name, mass, site in disguises(parent, variant):
                if rng.random() < 0.3:
                    rows.append((name, parent, mass, site, parent in seen, variant, at))
    columns = ["kind", "truth", "mass", "site", "parent_seen", "disguise", "substituted"]
    return proteins, pd.DataFrame(rows, index=np.arange(len(rows)) + 1, columns=columns)


def search(folder: Path, seed: int) -> None:
    """Write database.fasta and psms.parquet."""
    rng = np.random.default_rng(seed)
    proteins, spectra = plan(rng)
    (folder / "database.fasta").write_text("".join(f">{name}\n{each}\n" for name, each in proteins.items()))
    rows = spectra[["truth", "mass", "site"]].itertuples()
    (folder / "run.mgf").write_text("".join(spectrum(*row, rng) for row in rows))
    subprocess.run(["comet-ms", "-p"], cwd=folder, check=False, capture_output=True)
    parameters = (folder / "comet.params.new").read_text()
    settings = {"database_name": "database.fasta", "decoy_search": 1, "num_threads": 1, "peptide_mass_tolerance": 15}
    settings |= {"isotope_error": 0, "allowed_missed_cleavage": 1, "output_txtfile": 1, "output_pepxmlfile": 0}
    for name, value in (settings | {"num_output_lines": 1}).items():
        parameters = re.sub(rf"^{name} =.*", f"{name} = {value}", parameters, flags=re.MULTILINE)
    (folder / "comet.params").write_text(parameters)
    subprocess.run(["comet-ms", "run.mgf"], cwd=folder, check=True, capture_output=True)
    hits = pd.read_csv(folder / "run.txt", sep="\t", skiprows=1, index_col=False).drop_duplicates("scan")
    hits.join(spectra, on="scan").to_parquet(folder / "psms.parquet")
