"""The public searches from which `auto` learns its priors, and on which it is judged. docs/accuracy.md names them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from transferpep_openms import read_psms


@dataclass(frozen=True)
class RealSearch:
    """Best hits, with higher scores better. Searches of one `study` share spectra or a laboratory."""

    study: str
    name: str
    scores: np.ndarray
    is_decoy: np.ndarray
    peptides: np.ndarray
    groups: dict[str, np.ndarray]


# Each study's file, and the scores by which it is read. None is the one that TransferPEP would choose.
_FILES = {
    "BSA, Comet": ("real/bsa_comet.idXML.gz", (None, "MS:1002252")),
    "Mascot": ("real/mdf_F016528_shuffled.dat.gz", (None,)),
    "Phospho, ConsensusID": ("real/onsite_phospho_consensus.idXML.gz", (None,)),
    "OMSSA": ("real/openms_FDR_OMSSA.idXML.gz", (None,)),
    "Shewanella, MS-GF+": ("real/phrp_shew_msgf.mzid.gz", (None,)),
    "Spike-in, X!Tandem": ("real/pia_lfq_spikein_1.idXML.gz", (None,)),
    "Pyrococcus, MS-GF+": ("real/saas_pyrococcus_msgf.mzid.gz", (None,)),
    "MSFragger": ("engines/msfragger.pin.gz", (None, "hyperscore")),
    "Andromeda": ("engines/oktoberfest.tab.gz", ("andromeda",)),
}


def load(folder: Path) -> list[RealSearch]:
    return [_search(study, name, table) for study, name, table in _tables(folder)]


def _tables(folder: Path) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for study, (file, scores) in _FILES.items():
        for score in scores:
            table = _read(folder / file, score)
            yield study, f"{study}, {score}" if len(scores) > 1 and score else study, table
    table = pd.concat(pd.read_csv(folder / f"real/crema_tide.{side}.txt.gz", sep="\t") for side in ("target", "decoy"))
    table = table.rename(columns={"scan": "spectrum", "sequence": "peptide", "protein id": "proteins"})
    table["is_decoy"] = table["target/decoy"] == "decoy"
    for score, sign in (("combined p-value", -1), ("refactored xcorr", 1)):
        yield "Tide", f"Tide, {score}", _competed(table.assign(score=sign * table[score]))

    table = pd.read_csv(folder / "real/percolator_yeast_mimic.pin.gz", sep="\t", usecols=range(26), skiprows=[1])
    table = table.assign(spectrum=list(zip(table.ScanNr, table.ExpMass, strict=True)), is_decoy=table.Label < 0)
    names = {"Xcorr": "score", "Peptide": "peptide", "Proteins": "proteins"}
    yield "Yeast, SEQUEST", "Yeast, SEQUEST", _competed(table.rename(columns=names))

    names = {"PSMId": "spectrum", "proteinIds": "proteins"}
    sides = (
        pd.read_csv(folder / f"engines/percolator_{side}.psms.gz", sep="\t", usecols=range(6)).assign(is_decoy=flag)
        for side, flag in (("target", False), ("decoy", True))
    )
    yield "Percolator, 9 runs", "Percolator, 9 runs", _competed(pd.concat(sides).rename(columns=names))

    table = pd.read_parquet(folder / "engines/openms_comet.idparquet/psms.parquet").query("hit_index == 0")
    proteins = [hits[0]["accession"] for hits in table.protein_accessions]
    yield (
        "Erwinia, Comet",
        "Erwinia, Comet",
        table.assign(peptide=table.peptidoform, score=-table.score, proteins=proteins)[
            ["peptide", "score", "is_decoy", "proteins"]
        ],
    )

    table = pd.read_csv(folder / "engines/peptideshaker_psm_report.txt.gz", sep="\t")
    names = {"Modified Sequence": "peptide", "Confidence [%]": "score", "Decoy": "is_decoy", "Protein(s)": "proteins"}
    yield "Pyrococcus, MS-GF+", "Pyrococcus, PeptideShaker", table.rename(columns=names)

    table = pd.read_parquet(folder / "real/motrpac_12_runs.parquet")
    yield "MoTrPAC", "MoTrPAC, 12 runs", table
    for number, run in table.groupby("run"):
        yield "MoTrPAC", f"MoTrPAC, run {number}", run


def _read(path: Path, score: str | None) -> pd.DataFrame:
    table = read_psms(path, score=score)
    sign = 1 if table.attrs["higher_is_better"] else -1
    return table.assign(score=sign * table.score, peptide=table.peptide + " " + table.modifications)


def _competed(table: pd.DataFrame) -> pd.DataFrame:
    """Each spectrum's best hit. A shuffle settles ties."""
    shuffled = table.sample(frac=1, random_state=0)
    return shuffled.sort_values("score", ascending=False, kind="stable").drop_duplicates("spectrum")


_MODIFICATIONS = {
    "oxidation": r"Oxidation|M\*|M\[(?:16|15\.99)|UNIMOD:35|<ox>",
    "phospho": r"Phospho\b|<p>",
    "deamidation": r"Deamidated|\[0\.98",
    "methyl": r"\bMethyl\b",
    "pyro-Glu": "pyro-Glu",
    "acetyl": "Acetyl",
}


def _search(study: str, name: str, table: pd.DataFrame) -> RealSearch:
    """Its groups are each variable modification, and a tenth of the proteins with their decoys."""
    table = table[table.score.notna()]
    is_decoy = table.is_decoy.to_numpy(bool)
    groups = {key: table.peptide.str.contains(pattern).to_numpy(bool) for key, pattern in _MODIFICATIONS.items()}
    if "proteins" in table:
        first = table.proteins.map(lambda names: re.split("[;,]", names)[0])
        groups["proteins"] = pd.util.hash_array(first.to_numpy(object)) % 10 == 0
    groups = {key: rows for key, rows in groups.items() if (rows & is_decoy).sum() >= 10}
    peptides = pd.factorize(2 * pd.factorize(table.peptide)[0] + is_decoy)[0]
    return RealSearch(study, name, table.score.to_numpy(np.float64), is_decoy, peptides, groups)
