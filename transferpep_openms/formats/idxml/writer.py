"""A `Document` as idXML, in the layout that OpenMS writes. Arrow joins the text, a batch of spectra at a time."""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.document import Document, Run, SearchSettings
from ...adapter.items import KINDS, STRING, TEXT, Items, MetaValue, as_text, by_item, with_spelled_floats
from ...adapter.spelling import escaped
from ...errors import InputCorrupt
from .schema import EVIDENCE, GROUP_NAMES, SETTINGS

log = logging.getLogger(__name__)

_ITEMS_AT_ONCE = 2_000
_ODD = '[&<>"\x00-\x1f\ufffe\uffff]'
_ODD_BYTES = b'&<>"\xef' + bytes(range(32))
_SCHEMA = {
    "xsi:noNamespaceSchemaLocation": "https://www.openms.de/xml-schema/IdXML_1_5.xsd",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
}


def store(document: Document, path: Path) -> None:
    if odd := [name for name in document.hits.meta if re.search('[&<"]', name)]:
        log.warning(
            "The name of the meta-value '%s' holds markup. OpenMS reads it, but then writes broken idXML itself. "
            "If OpenMS tools are to follow, rename the group or the column.",
            odd[0],
        )
    with path.open("wb") as output:
        for text in _texts(document):
            output.write(text.encode() if isinstance(text, str) else _data(text))


def _texts(document: Document) -> Iterator[Any]:
    """Strings, and Arrow arrays of strings."""
    runs = document.runs or [Run()]
    if (np.diff(document.spectra.array("run")) < 0).any():
        document = document.take(np.argsort(document.spectra.array("run"), kind="stable"))
    spelled = {
        name: replace(each, values=with_spelled_floats(each.values)) for name, each in document.hits.meta.items()
    }
    all_hits = document.hits.with_meta(spelled).with_fields(score=with_spelled_floats(document.hits["score"]))
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield _tag(0, "IdXML", {"version": "1.5", "id": document.extra.get("id"), **_SCHEMA})
    settings = [_settings(run.settings) for run in runs]
    references = {text: f"SP_{number}" for number, text in enumerate(dict.fromkeys(settings))}
    yield from (f'\t<SearchParameters id="{name}"{text}' for text, name in references.items())

    ids: dict[str, str] = {}
    first_id, offsets = 0, document.offsets
    batch = _ITEMS_AT_ONCE + 10 * len(document.hits.meta)  # each name costs some time in each batch
    bounds = np.searchsorted(document.spectra.array("run"), np.arange(len(runs) + 1)).tolist()
    for run, text, (start, stop) in zip(runs, settings, pairwise(bounds), strict=True):
        search = {"date": run.date, "search_engine": run.engine, "search_engine_version": run.engine_version}
        yield _tag(1, "IdentificationRun", search | {"search_parameters_ref": references[text]})
        own_ids = [f"PH_{number}" for number in range(first_id, first_id + len(run.proteins))]
        first_id += len(own_ids)
        # A hit may also refer to a protein of an earlier run.
        ids.update(zip(run.proteins["accession"].to_pylist(), own_ids, strict=True))
        yield from _proteins(run, own_ids, ids)
        while start < stop:
            end = min(int(np.searchsorted(offsets, offsets[start] + batch)), start + batch, stop)
            hits = _hits(all_hits.slice(offsets[start], offsets[end]), ids)
            if document.order is not None:
                hits = hits.take(document.order[offsets[start] : offsets[end]] - offsets[start])
            yield _spectra(
                document.spectra.slice(start, end), _gathered(offsets[start : end + 1] - offsets[start], hits)
            )
            start = end
        yield "\t</IdentificationRun>\n"
    yield "</IdXML>\n"


def _spelled(attributes: Mapping[str, str | None]) -> str:
    return "".join(f' {name}="{escaped(text)}"' for name, text in attributes.items() if text is not None)


def _tag(depth: int, name: str, attributes: Mapping[str, str | None], end: str = " >") -> str:
    return "\t" * depth + f"<{name}{_spelled(attributes)}{end}\n"


def _parameters(depth: int, meta: Mapping[str, MetaValue]) -> str:
    return "".join(f'{_parameter(depth, kind, name)}{escaped(text)}"/>\n' for name, (kind, text) in meta.items())


def _parameter(depth: int, kind: int, name: str) -> str:
    return "\t" * depth + f'<UserParam type="{KINDS[kind]}" name="{escaped(name)}" value="'


def _settings(settings: SearchSettings) -> str:
    """The element SearchParameters, from after its id."""
    lines = [_spelled({name: settings.attributes.get(name, absent) for name, absent in SETTINGS.items()}) + " >\n"]
    for element, names in (("FixedModification", settings.fixed), ("VariableModification", settings.variable)):
        lines += [_tag(2, element, {"name": name}, " />") for name in names]
    return "".join(lines) + _parameters(2, settings.meta) + "\t</SearchParameters>\n"


def _proteins(run: Run, own_ids: list[str], ids: Mapping[str, str]) -> Iterator[Any]:
    score = {"score_type": run.score_type, "higher_score_better": str(run.higher_is_better).lower()}
    yield _tag(2, "ProteinIdentification", score | {"significance_threshold": str(run.threshold)})
    for start in range(0, len(run.proteins), _ITEMS_AT_ONCE):
        part = run.proteins.slice(start, start + _ITEMS_AT_ONCE)
        attributes = {"id": pa.array(own_ids[start : start + _ITEMS_AT_ONCE], TEXT)}
        attributes |= {name: part[name] for name in ("accession", "score", "coverage", "sequence")}
        yield _elements(3, "ProteinHit", attributes, _meta(4, part))
    groups = {
        f"{name}_{number}": MetaValue(STRING, ",".join([str(group.score), *_looked_up(group.accessions, ids)]))
        for field, name in GROUP_NAMES.items()
        for number, group in enumerate(getattr(run, field))
    }
    yield _parameters(3, {**run.meta, **groups}) + "\t\t</ProteinIdentification>\n"


def _looked_up(accessions: Any, ids: Mapping[str, str]) -> list[str]:
    try:
        return [ids[name] for name in accessions]
    except KeyError as error:
        raise InputCorrupt(
            f"The input refers to the protein {error}, but does not list it, as idXML must. Run PeptideIndexer on it."
        ) from None


def _spectra(spectra: Items, hits: Any) -> Any:
    names = {"score_type": "score_type", "higher_score_better": "higher_is_better"}
    names |= {"significance_threshold": "threshold", "MZ": "mz", "RT": "rt", "spectrum_reference": "reference"}
    attributes = {attribute: spectra[field] for attribute, field in names.items()}
    return _elements(2, "PeptideIdentification", attributes, hits, _meta(3, spectra))


def _hits(hits: Items, ids: Mapping[str, str]) -> Any:
    lists = {field: hits[field] for field in EVIDENCE if field in hits}
    references = pa.array(_looked_up(lists["proteins"].flatten().to_numpy(zero_copy_only=False).tolist(), ids), TEXT)
    offsets = lists["proteins"].offsets.to_numpy()
    lists["proteins"] = pa.ListArray.from_arrays(offsets - offsets[0], references)
    attributes = {name: hits[name] for name in ("score", "sequence", "charge")}
    for field, each in lists.items():
        joined = pc.binary_join(each, _text(" "))
        attributes[EVIDENCE[field]] = pc.if_else(pc.equal(joined, ""), _text(None), joined)
    return _elements(3, "PeptideHit", attributes, _meta(4, hits))


def _elements(depth: int, name: str, attributes: Mapping[str, Any], *content: Any) -> Any:
    """An element for each row. An attribute that is null is left out."""
    parts = ["\t" * depth + f"<{name}"]
    for attribute, column in attributes.items():
        if not 0 < column.null_count == len(column):
            spelled = [f' {attribute}="', _escaped(as_text(column)), '"']
            parts += [_joined(*spelled).fill_null("")] if column.null_count else spelled
    return _joined(*parts, " >\n", *content, "\t" * depth + f"</{name}>\n")


def _meta(depth: int, items: Items) -> Any:
    """Each item's UserParams."""
    if not items.meta:
        return ""
    offsets, names, kinds, values = by_item(items)
    starts = pa.array([_parameter(depth, kind, name) for name in items.meta for kind in range(len(KINDS))], TEXT)
    return _gathered(offsets, _joined(starts.take(names * len(KINDS) + kinds), _escaped(values), '"/>\n'))


def _text(text: str | None) -> Any:
    return pa.scalar(text, TEXT)


def _joined(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*(_text(part) if isinstance(part, str) else part for part in parts), _text(""))


def _positions(texts: Any) -> Any:
    """Where each string starts in the array's data, and where the last ends."""
    return np.frombuffer(texts.buffers()[1], np.int64)[texts.offset : texts.offset + len(texts) + 1]


def _data(texts: Any) -> Any:
    positions = _positions(texts)
    return texts.buffers()[2][positions[0] : positions[-1]] if len(texts) else pa.py_buffer(b"")


def _gathered(offsets: Any, texts: Any) -> Any:
    """The strings between each two offsets as one. They already stand side by side, so nothing is copied."""
    buffers = [None, pa.py_buffer(_positions(texts)[offsets]), texts.buffers()[2]]
    return pa.Array.from_buffers(TEXT, len(offsets) - 1, buffers)


def _escaped(texts: Any) -> Any:
    data = _data(texts).to_pybytes()
    if len(data.translate(None, _ODD_BYTES)) == len(data):
        return texts
    is_odd = pc.match_substring_regex(texts, _ODD).fill_null(False)
    return pc.replace_with_mask(texts, is_odd, pa.array(map(escaped, texts.filter(is_odd).to_pylist()), TEXT))
