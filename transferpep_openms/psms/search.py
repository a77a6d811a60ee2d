"""What every reader returns, and what every writer takes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import Notice
from .tolerance import Tolerance

# The `label` column: what the file itself says of a hit.
TARGET, DECOY, UNLABELLED = 0, 1, -1
# What a study may make of a decoy: it has a target's sequence, so it is no decoy, and takes no part in any estimate.
TWIN = 2

# Meta-values that the tools write under the names that OpenMS knows.
PEP = "Posterior Error Probability"
Q_VALUE = "q-value"
# The tools' other meta-values start with one of these.
TRANSFER_PREFIX = "transferpep:"
MIXTURE_PREFIX = "mixturepep:"
LOST = "lost"  # after either prefix: the value 1 on each hit that did not win its spectrum; see `loser_marks`
GROUPS = "transferpep:groups"
GLOBAL_Q_VALUE = "transferpep:global_q-value"
PEPTIDE_PEP = "transferpep:peptide_PEP"
PEPTIDE_Q_VALUE = "transferpep:peptide_q-value"
LOOKALIKE = "transferpep:lookalike"
LOOKALIKE_PROBABILITY = "transferpep:lookalike_probability"
# MixturePEP's discriminant, higher being better. TransferPEP prefers it to every other score.
MIXTURE_SCORE = "mixturepep:score"


class Modification(NamedTuple):
    """One modification on one peptide, spelled the same whatever the file's spelling."""

    name: str  # Unimod's name; else the file's own name; else the signed mass, as in "+296.1840"
    site: str  # a residue letter, "N-term" or "C-term"
    position: int  # 1 for the first residue, 0 for the N-terminus, length + 1 for the C-terminus
    mass: float  # monoisotopic shift in Da; 0.0 where nothing gives one
    unimod: int = 0  # Unimod record number, or 0

    @property
    def label(self) -> str:
        return f"{self.name} ({self.site})"


# The columns of `Search.hits`, each with the value that stands for "the file does not say".
HIT_COLUMNS: Mapping[str, Any] = {
    "run": "",  # the LC-MS run; hits with the same run and spectrum compete
    "spectrum": "",  # the native id where the file has one, such as "scan=17"
    "peptide": "",  # residues only
    "modifications": (),  # tuple of Modification by position, fixed ones too
    "proteins": (),  # tuple of accessions, with their decoy tags
    "charge": 0,
    "label": UNLABELLED,  # DECOY only where every one of the hit's proteins is marked as a decoy
    "mz": np.nan,  # observed precursor m/z
    "rt": np.nan,  # seconds
    "mass_shift": np.nan,  # observed minus calculated neutral mass, in Da
    "missed": -1,  # missed cleavages, as the file states them
    "before": "",  # the residue before the peptide in its first protein, "-" at the protein's end
    "after": "",
}


def hit_table(**columns: Any) -> pd.DataFrame:
    """Build `Search.hits` from equally long columns, filling in those that are not given."""
    size = len(columns["spectrum"])
    table = {}
    for name, unknown in HIT_COLUMNS.items():
        kind = object if isinstance(unknown, str | tuple) else type(unknown)
        if name not in columns:
            columns[name] = np.empty(size, kind)
            columns[name].fill(unknown)
        table[name] = pd.Series(columns.pop(name), dtype=kind).array
    if columns:
        raise TypeError(f"not columns of the hit table: {sorted(columns)}")
    return pd.DataFrame({name: pd.Series(values, dtype=values.dtype.numpy_dtype) for name, values in table.items()})


def distinct(column: pd.Series) -> tuple[NDArray[np.intp], list[Any]]:
    """Each row's index into the column's distinct values, and those values, so that slow work is done once for each."""
    codes, values = pd.factorize(column.to_numpy(), use_na_sentinel=False)
    return codes, values.tolist()


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file."""

    # Which named values the caller needs; None is all. A reader may return more, and always returns the main score.
    wanted: Callable[[str], bool] | None = None
    # For a table of no known layout: hit-table role ("peptide", "score", ...) to the column's header.
    columns: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Search:
    """One file's hits, of every rank, in file order. The score, the decoys and the winners are yet to be decided."""

    path: str
    format: str  # "idXML", "mzid", "pepXML", "dat", "pin" or "table"
    hits: pd.DataFrame  # HIT_COLUMNS
    # Scores, features and other meta-values under the file's names, row for row with `hits`:
    # float64 with NaN for a missing number, object with None for missing text.
    values: pd.DataFrame
    main_score: str | None = None  # the column of `values` that the file ranks by, where it says so
    higher_is_better: Mapping[str, bool] = field(default_factory=dict)  # directions that the file declares
    engine: str = ""
    enzyme: str = ""
    # Labels such as "Carbamidomethyl (C)"; None where the format does not declare its fixed modifications.
    fixed_modifications: frozenset[str] | None = None
    # Protein accession to what else the file says of it: "sequence", "description", "is_decoy".
    proteins: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    score_is_given: bool = False  # whether `main_score` is to be used whatever else the file holds
    score_types: tuple[str, ...] = ()  # the main scores of a file whose runs do not agree on one
    decoys_keep_sequence: bool = False  # whether the engine reports each decoy under its target's sequence
    document: Any = None  # the reader's own handle, for writing the same format back
    tolerance: Tolerance | None = None  # of the precursor mass, where the file states it
    decoy_pattern: str = ""  # the regular expression that the file declares for its decoys' accessions


@dataclass(frozen=True)
class Annotation:
    """Results for the hits of one `Search`, row for row."""

    tool: str
    # Meta-value name to its column. NaN and None are not written.
    values: Mapping[str, NDArray[Any]]
    label: NDArray[np.int8]  # TARGET, DECOY or UNLABELLED, as decided
    is_best: NDArray[np.bool_]  # the hit that won its spectrum
    score: str  # the column of `Search.values`, or of `values`, that ranked the hits
    higher_is_better: bool  # its direction
    main_score: str | None  # the key of `values` that becomes the main score (lower is better); None keeps the old
    parameters: Mapping[str, str] = field(default_factory=dict)  # the settings, for formats that record them
    marks_decoy: Callable[[str], bool] | None = None  # whether an accession carries the decoy tag, if there is one
    # Where decoys shared their targets' accessions: the prefix that `Search.hits` has put before each of a decoy hit.
    added_prefix: str = ""
