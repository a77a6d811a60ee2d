"""The four tables, as OpenMS 3.6 writes them. It refuses a column of any other type."""

from typing import Any, NamedTuple

import pyarrow as pa

from ...outputs import FOLDER_FILES

VERSION_KEY, VERSION = b"qpx_version", b"1.0"
# Before the name of a column that a `Document` has no field for. The column travels along under that name.
CARRIED = "idparquet:"

_TEXT, _FLOAT, _INT, _BOOL = pa.string(), pa.float64(), pa.int32(), pa.bool_()


def _required(name: str, kind: Any) -> Any:
    return pa.field(name, kind, nullable=False)


def _records(**fields: Any) -> Any:
    return pa.list_(pa.struct(fields))


META_VALUES = _records(name=_TEXT, value=_TEXT, value_type=_TEXT)
SCORES = _records(score_name=_TEXT, score_value=_FLOAT, higher_better=_BOOL)
_EVIDENCE = [_required("accession", _TEXT), ("aa_before", _TEXT), ("aa_after", _TEXT), ("start", _INT), ("end", _INT)]


class Member(NamedTuple):
    """One file of the folder."""

    file: str
    schema: Any
    needed: tuple[str, ...]  # the columns without which it cannot be read


PSMS = Member(
    FOLDER_FILES[0],
    pa.schema(
        {
            "sequence": _TEXT,
            "peptidoform": _TEXT,
            "modifications": _records(name=_TEXT, accession=_TEXT, positions=_records(position=_TEXT, scores=_FLOAT)),
            "precursor_charge": _INT,
            "posterior_error_probability": _FLOAT,
            "is_decoy": _BOOL,
            "calculated_mz": _FLOAT,
            "observed_mz": _FLOAT,
            "additional_scores": SCORES,
            "protein_accessions": pa.list_(pa.struct(_EVIDENCE)),
            "predicted_rt": _FLOAT,
            "reference_file_name": _TEXT,
            "cv_params": _TEXT,
            "scan": _INT,
            "rt": _FLOAT,
            "ion_mobility": _FLOAT,
            "spectrum_reference": _TEXT,
            "score": _FLOAT,
            "score_type": _TEXT,
            "higher_score_better": _BOOL,
            "hit_index": _INT,
            "peptide_identification_index": _INT,
            "psm_metavalues": META_VALUES,
            "spectrum_metavalues": META_VALUES,
            "run_identifier": _TEXT,
            "mz_array": pa.list_(pa.float32()),
            "intensity_array": pa.list_(pa.float32()),
            "charge_array": pa.list_(_INT),
            "ion_type_array": pa.list_(_TEXT),
        }
    ),
    ("peptide_identification_index", "precursor_charge", "score", "score_type"),
)
PROTEINS = Member(
    FOLDER_FILES[1],
    pa.schema(
        [
            _required("accession", _TEXT),
            _required("score", _FLOAT),
            _required("rank", _INT),
            ("coverage", _FLOAT),
            ("sequence", _TEXT),
            ("description", _TEXT),
            ("is_decoy", _BOOL),
            _required("run_identifier", _TEXT),
            ("modifications", _records(position=_INT, modification=_TEXT)),
            _required("metavalues", META_VALUES),
        ]
    ),
    ("accession", "score", "run_identifier"),
)
GROUPS = Member(
    FOLDER_FILES[2],
    pa.schema(
        [
            _required("group_type", _TEXT),
            _required("probability", _FLOAT),
            _required("accessions", pa.list_(_TEXT)),
            _required("run_identifier", _TEXT),
            _required("group_index", _INT),
            ("float_data", _records(name=_TEXT, values=pa.list_(_FLOAT))),
            ("string_data", _records(name=_TEXT, values=pa.list_(_TEXT))),
            ("integer_data", _records(name=_TEXT, values=pa.list_(pa.int64()))),
        ]
    ),
    ("group_type", "probability", "accessions", "run_identifier"),
)
RUNS = Member(
    FOLDER_FILES[3],
    pa.schema(
        [
            _required("run_identifier", _TEXT),
            _required("search_engine", _TEXT),
            ("search_engine_version", _TEXT),
            ("inference_engine", _TEXT),
            ("inference_engine_version", _TEXT),
            ("date", pa.timestamp("ms")),
            _required("score_type", _TEXT),
            _required("higher_score_better", _BOOL),
            ("significance_threshold", _FLOAT),
            ("db", _TEXT),
            ("db_version", _TEXT),
            ("taxonomy", _TEXT),
            ("charges", _TEXT),
            _required("mass_type", _TEXT),
            _required("precursor_mass_tolerance", _FLOAT),
            _required("precursor_mass_tolerance_ppm", _BOOL),
            _required("fragment_mass_tolerance", _FLOAT),
            _required("fragment_mass_tolerance_ppm", _BOOL),
            ("digestion_enzyme", _TEXT),
            ("enzyme_term_specificity", _TEXT),
            _required("missed_cleavages", _INT),
            _required("fixed_modifications", pa.list_(_TEXT)),
            _required("variable_modifications", pa.list_(_TEXT)),
            _required("primary_ms_run_paths", pa.list_(_TEXT)),
            _required("metavalues", META_VALUES),
            _required("sp_metavalues", META_VALUES),
        ]
    ),
    ("run_identifier",),
)

# For each field of a `Document` that lists a hit's places in proteins: its name here, and its text for "unknown".
EVIDENCE = {
    "proteins": ("accession", ""),
    "before": ("aa_before", "X"),
    "after": ("aa_after", "X"),
    "start": ("start", "-1"),
    "end": ("end", "-1"),
}

# The names under which OpenMS looks for a PEP, in its order.
PEP_NAMES = ("MS:1001493", "PEP", "Posterior Error Probability", "pep", "posterior_error_probability")
# The meta-values that OpenMS files under `additional_scores`, also with "_score" after them. It states a direction
# (higher is better) only for some.
SCORE_NAMES: dict[str, bool | None] = {
    **dict.fromkeys(("MS:1001492", "Mascot", "OMSSA", "SEQUEST:xcorr", "XTandem", "hyperscore", "ln(hyperscore)")),
    **dict.fromkeys(("mvh", "svm", "E-Value", "SpecEValue", "evalue", "expect", "MS:1001328", "MS:1001329")),
    **dict.fromkeys(("MS:1001330", "MS:1002053", "MS:1002257")),
    **dict.fromkeys((*PEP_NAMES, "FDR", "false discovery rate", "fdr"), False),
    **dict.fromkeys(("MS:1001491", "q-Value", "q-value", "qval", "qvalue"), False),
    "Posterior Probability": True,
}
