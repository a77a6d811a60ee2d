"""mzTab 1.0: a table of PSMs below sections that name its runs, scores, fixed modifications and proteins."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple, TextIO
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from ...errors import IncompatibleInput, InputCorrupt, NoPsms
from ...psms.known_scores import is_known
from ...psms.notation import from_text
from ...psms.scores import is_candidate
from ...psms.search import ReadOptions, Search
from ...psms.unimod import C_TERM, N_TERM
from ..source import open_text
from .cells import Cells, per_distinct
from .engines import MZTAB
from .hits import to_search
from .layouts import layout_of, unique_names
from .text import blocks, read_line, read_rows

_SECTION = re.compile(r'\s*"?(MTD|PRH|PRT|PEH|PEP|PSH|SMH)"? ?([\t,;])')
_OTHER_ROW = re.compile(r'^"?(?:COM|MTD|PR[HT]|PE[HP]|SM[HL])\b.*', re.MULTILINE)
_RUN = "ms_run"


class _Sections(NamedTuple):
    metadata: Mapping[str, str]
    descriptions: Mapping[str, str]
    header: list[str]
    delimiter: str
    line: int  # of the header


def read(path: str, options: ReadOptions) -> Search:
    with open_text(path) as stream:
        sections = _read_sections(path, stream)
        scores = _score_names(sections)
        names = unique_names([scores.get(name, name) for name in sections.header])
        layout = layout_of(path, names, options, MZTAB)
        if "score" not in layout.named:
            ranked = [
                name for name, old in zip(names, sections.header, strict=True) if old.startswith("search_engine_s")
            ]
            layout = layout._replace(scores=ranked, values=list(dict.fromkeys([*ranked, *layout.values])))
        cells = read_rows(path, _psm_rows(path, stream), names, sections.delimiter, sections.line, layout)
    null = pa.array(["null", "NULL"])
    cells = cells.replaced({name: pc.if_else(pc.is_in(text, null), "", text) for name, text in cells.columns.items()})
    if layout.roles.get("spectrum", [""])[0] == "spectra_ref" and "run" not in layout.named:
        cells = _with_runs(cells, sections.metadata)
        layout = layout._replace(roles={**layout.roles, "run": [_RUN]})
    in_minutes = any(re.match(r"retention_time *=.*minute", text) for text in sections.metadata.values())
    search = to_search(cells, layout._replace(engine=replace(MZTAB, rt_in_minutes=in_minutes)), "mzTab")
    described = sections.descriptions if layout.wants_descriptions else {}
    return replace(
        search,
        fixed_modifications=frozenset(_fixed_labels(sections.metadata)) or None,
        proteins={name: {"description": text} for name, text in described.items() if text not in ("", "null")},
    )


def _read_sections(path: str, stream: TextIO) -> _Sections:
    metadata: dict[str, str] = {}
    descriptions: dict[str, str] = {}
    seen = set()
    protein_header: list[str] = []
    for number, line in enumerate(iter(lambda: read_line(path, stream), ""), 1):
        if not (section := _SECTION.match(line)):
            continue
        seen.add(section[1])
        try:
            row = [cell.strip() for cell in next(csv.reader([line.strip()], delimiter=section[2]))]
        except csv.Error as error:
            raise InputCorrupt(f"'{path}', line {number}: a cell is too long. Mend or export it again.") from error
        if section[1] == "PSH":
            return _Sections(metadata, descriptions, list(filter(None, row)), section[2], number)
        if section[1] == "MTD" and len(row) > 2:
            metadata[row[1] if row[1] not in metadata else f"{row[1]} {number}"] = row[2]
        elif section[1] == "PRH":
            protein_header = row
        elif section[1] == "PRT":
            protein = dict(zip(protein_header, row, strict=False))
            descriptions[protein.get("accession", "")] = protein.get("description", "")
    if seen & {"PRH", "PEH", "SMH"}:
        raise IncompatibleInput(f"'{path}' is mzTab without a section of PSMs. Export the search with its PSMs.")
    raise NoPsms(f"'{path}' is mzTab that ends before its PSMs. Check that the step that wrote it finished.")


def _psm_rows(path: str, stream: TextIO) -> Iterator[str]:
    """The blocks of text, with the lines of other sections left blank."""
    for block in blocks(path, stream):
        if re.search(r'(?m)^\ufeff?"?MTD\W+mzTab-version', block):
            raise InputCorrupt(f"'{path}' is several mzTab files joined end to end. Give each as a file of its own.")
        yield _OTHER_ROW.sub("", block)


def _parameter(text: str) -> list[str]:
    """The vocabulary, accession, name and value in `[MS, MS:1001171, Mascot:score, ]`."""
    fields = re.findall(r'\s*(?:"([^"]*)"|([^,]*))\s*(?:,|$)', text.strip().removeprefix("[").removesuffix("]"))
    return [*((quoted or bare).strip() for quoted, bare in fields), "", "", "", ""][:4]


def _score_names(sections: _Sections) -> dict[str, str]:
    """The name of each column `search_engine_score[n]`, and of each optional column that holds a known score."""
    names: dict[str, str] = {}
    for header in sections.header:
        _, accession, name, _ = _parameter(sections.metadata.get(f"psm_{header}", ""))
        optional = re.fullmatch(r"opt_global_(?:cv_(MS:\d+)_)?(.+)", header)
        if optional:
            name = next(filter(is_candidate, optional.groups("")[::-1]), "")
        else:  # OpenMS puts the engine before the score's name
            name = next(filter(is_known, (name, accession, name.partition(" ")[2])), name)
        if name and name not in (*names.values(), *sections.header):
            names[header] = name
    return names


def _with_runs(cells: Cells, metadata: Mapping[str, str]) -> Cells:
    """Split `ms_run[1]:scan=17` into the run's file and the spectrum. Of several spectra, the first stands for all."""
    files = {
        key.removesuffix("-location"): re.split(r"[/\\]", unquote(text))[-1]
        for key, text in metadata.items()
        if re.fullmatch(r"ms_run\[\d+\]-location", key)
    }
    if len(set(files.values()) - {"", "null"}) < len(files):
        files = {}
    parts = pc.extract_regex(cells.text("spectra_ref"), r"^(?:(?P<run>ms_run\[\d+\]):)?(?P<spectrum>[^|]*)")
    runs = per_distinct(pc.struct_field(parts, "run"), lambda run: files.get(run, run))
    return cells.replaced({"spectra_ref": pc.struct_field(parts, "spectrum"), _RUN: pa.chunked_array([runs])})


def _fixed_labels(metadata: Mapping[str, str]) -> Iterator[str]:
    """The declared fixed modifications, on their stated site or else on every site. MS:1002453 declares none."""
    for key, text in metadata.items():
        _, accession, name, _ = _parameter(text) if re.fullmatch(r"fixed_mod\[\d+\]", key) else [""] * 4
        if (accession or name) and accession != "MS:1002453":
            site, where = (metadata.get(f"{key}-{part}", "") for part in ("site", "position"))
            stated = re.findall(r"\b[A-WYZ]$", site) or re.findall("[NC]-term", site + where)
            sites = stated[:1] or [N_TERM, C_TERM, *"ACDEFGHIKLMNPQRSTVWY"]
            for site in sites:
                position = {N_TERM: 0, C_TERM: 4}.get(site, 2)
                yield from_text(
                    (accession or name).removeprefix("CHEMMOD:"), f"X{site if position == 2 else 'X'}X", position
                ).label
