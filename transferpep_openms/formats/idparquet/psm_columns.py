"""The columns of psms.parquet that stand for a hit's meta-values."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.document import TARGET_DECOY
from ...adapter.items import TEXT, Items, as_numbers, as_text, whole
from . import meta
from .schema import PEP_NAMES, PSMS

PEP_COLUMN = "posterior_error_probability"
THRESHOLD = "significance_threshold"  # a meta-value of a spectrum here, and a field in a `Document`
# Each column, with the meta-value that OpenMS makes of it, and then any other that it would take it from.
SOURCES = {
    "predicted_rt": ("predicted_RT", "predicted_rt"),
    "ion_mobility": ("ion_mobility", "IM"),
    "scan": ("scan",),
    "reference_file_name": ("reference_file_name",),
    "cv_params": ("cv_params",),
}
_PEAK_COLUMNS = ("mz_array", "intensity_array", "charge_array", "ion_type_array")
_PEP_SPELLINGS = [name + ending for name in PEP_NAMES for ending in ("", "_score")]


def of_meta_values(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The columns that count as meta-values, under the names of those."""
    named = {names[0]: columns[column] for column, names in SOURCES.items()}
    named[TARGET_DECOY] = meta.label_texts(columns["is_decoy"])
    return meta.plain_columns(columns, PSMS.schema.names) | named | _peaks(columns)


def _peaks(columns: Mapping[str, Any]) -> dict[str, Any]:
    """The annotated fragment ions as idXML spells them: m/z,intensity,charge,"name", with bars between the ions."""
    if any(name not in columns or columns[name].null_count == len(columns[name]) for name in _PEAK_COLUMNS):
        return {}
    lists = [whole(columns[name]) for name in _PEAK_COLUMNS]
    counts = meta.lengths(lists[0])
    if any((meta.lengths(each) != counts).any() for each in lists):
        raise ValueError("a hit's lists of fragment ions differ in length")
    mz, intensity, charge, name = (as_text(each.flatten()).fill_null("0") for each in lists)
    comma, quote, bar, nothing = (pa.scalar(text, TEXT) for text in (",", '"', "|", ""))
    ions = pc.binary_join_element_wise(mz, comma, intensity, comma, charge, comma, quote, name, quote, nothing)
    return {"fragment_annotation": pc.if_else(counts > 0, pc.binary_join(meta.as_lists(counts, ions), bar), None)}


def peps(hits: Items, score_types: Any) -> Any:
    """The PEP that OpenMS's tools would take: the main score if it is one, else the first that has a known name."""
    is_main = pc.is_in(score_types, pa.array(_PEP_SPELLINGS, score_types.type))
    named = (meta.as_column(hits, name, pa.float64()) for name in _PEP_SPELLINGS if name in hits.meta)
    return whole(pc.coalesce(pc.if_else(is_main, as_numbers(hits["score"]), None), *named))
