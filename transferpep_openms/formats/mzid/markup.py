"""The pieces of mzIdentML that both writers need: escaped text, parameters, and the tool's AnalysisSoftware."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ... import __version__
from ...psms.competition import peptide_keys
from ...psms.search import PEPTIDE_PEP, PEPTIDE_Q_VALUE, Q_VALUE, Annotation
from .terms import OWN_PREFIXES, PEPTIDE_GROUP, PEPTIDE_PASSES, Q_VALUE_COPY, RESULT_TERMS, SOFTWARE_ID, RunRecord, Term

PSI_MS = "PSI-MS"  # the id of that vocabulary, unless the document has one for it
PSI_MS_URI = "https://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo"

_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_SPECIAL = re.compile('[&<>"\0-\x1f\ud800-\udfff\ufffe\uffff]')
_BLOCK = 8192  # hits whose text is made at a time


def escape(text: str) -> str:
    """Text for an attribute or an element. The control characters that XML cannot hold become U+FFFD."""
    return _SPECIAL.sub(lambda special: _ESCAPES.get(special[0], "\ufffd"), text)


def cv_element(term: Term, vocabulary: str = PSI_MS, prefix: str = "", *, value: object = "", unit: str = "") -> str:
    stated = "" if value == "" else f' value="{escape(str(value))}"'
    named = f'cvRef="{escape(vocabulary)}" accession="{term.accession}" name="{term.name}"'
    return f"<{prefix}cvParam {named}{stated}{unit}/>"


class MzidParameter(NamedTuple):
    """The values of one column, without the missing ones: a group's own results are missing for most hits."""

    start: str  # the element, up to its value
    rows: NDArray[np.intp]  # ascending
    values: NDArray[Any]

    @classmethod
    def of(cls, start: str, column: NDArray[Any]) -> "MzidParameter":
        rows = np.flatnonzero(pd.notna(column))
        return cls(start, rows, column if len(rows) == len(column) else column[rows])

    def elements(self, rows: NDArray[np.intp]) -> Iterator[tuple[int, str]]:
        """For each of `rows` that has a value: its index among them, and its element."""
        at = np.searchsorted(self.rows, rows)
        present = np.flatnonzero(np.take(self.rows, at, mode="clip") == rows)
        codes, distinct = pd.factorize(self.values[at[present]])  # each distinct value is spelled once
        is_numeric = self.values.dtype.kind in "fiu"
        texts = map(repr, distinct.tolist()) if is_numeric else (escape(str(value)) for value in distinct)
        elements = [f'{self.start}{text}"/>' for text in texts]
        return zip(present.tolist(), map(elements.__getitem__, codes.tolist()), strict=True)


def cv_parameter(term: Term, column: NDArray[Any], psi_ms: str, prefix: str = "") -> MzidParameter:
    return MzidParameter.of(cv_element(term, psi_ms, prefix).removesuffix("/>") + ' value="', column)


def user_parameter(name: str, column: NDArray[Any], prefix: str = "", *, typed: bool = True) -> MzidParameter:
    kind = {"f": ' type="xsd:double"', "i": ' type="xsd:integer"'}.get(column.dtype.kind, "") if typed else ""
    return MzidParameter.of(f'<{prefix}userParam name="{escape(name)}"{kind} value="', column)


def own_prefix(tool: str) -> str:
    return next((prefix for prefix in OWN_PREFIXES if prefix == f"{tool.lower()}:"), OWN_PREFIXES[0])


def result_parameters(
    annotation: Annotation, psi_ms: str, prefix: str = "", *, typed: bool = True
) -> tuple[list[MzidParameter], dict[str, str]]:
    """The results as parameters, cvParams first, and the accessions used, each with its value's name."""
    parameters, terms = [], {}
    for name, term in (*RESULT_TERMS.items(), (Q_VALUE, Q_VALUE_COPY)):
        if name in annotation.values:
            parameters.append(cv_parameter(term, annotation.values[name], psi_ms, prefix))
            if len(parameters[-1].rows):
                terms[term.accession] = "" if term == Q_VALUE_COPY else name
    for name in annotation.values:
        if name not in RESULT_TERMS and name != "target_decoy":  # decoys have their own place in the format
            marked = name if name.startswith(OWN_PREFIXES) else own_prefix(annotation.tool) + name
            parameters.append(user_parameter(marked, annotation.values[name], prefix, typed=typed))
    return parameters, terms


def peptide_parameters(
    hits: pd.DataFrame, annotation: Annotation, psi_ms: str, prefix: str = ""
) -> tuple[list[MzidParameter], dict[str, str]]:
    """What must stand beside peptide-level scores, if there are any. No threshold is applied, so all peptides pass."""
    if PEPTIDE_Q_VALUE not in annotation.values and PEPTIDE_PEP not in annotation.values:
        return [], {}
    # OpenMS 2.6 stops at a hit's term whose value is no number, so the group is a hash of 53 bits, and true is 1.
    columns = {PEPTIDE_GROUP: peptide_keys(hits) >> np.uint64(11), PEPTIDE_PASSES: np.ones(len(hits), np.int8)}
    parameters = [cv_parameter(term, column, psi_ms, prefix) for term, column in columns.items()]
    return parameters, {term.accession: "" for term in columns}


def elements_by_row(parameters: Sequence[MzidParameter], rows: NDArray[np.intp]) -> Iterator[list[str]]:
    given = [parameter for parameter in parameters if len(parameter.rows)]
    for start in range(0, len(rows), _BLOCK):
        block = rows[start : start + _BLOCK]
        elements: list[list[str]] = [[] for _ in range(len(block))]
        for parameter in given:
            for index, element in parameter.elements(block):
                elements[index].append(element)
        yield from elements


def run_record(
    annotation: Annotation, terms: dict[str, str], main_score: str | None, directions: Mapping[str, bool], engine: str
) -> RunRecord:
    higher = {**directions, annotation.score: annotation.higher_is_better}
    higher = {name: bool(value) for name, value in higher.items()}
    return RunRecord(annotation.tool, terms, main_score, higher, dict(annotation.parameters), engine)


def software_element(record: RunRecord, psi_ms: str, prefix: str = "") -> str:
    tool = escape(record.tool)
    term = cv_element(Term("MS:1000752", "TOPP software"), psi_ms, prefix, value=record.tool)
    return (
        f'<{prefix}AnalysisSoftware id="{SOFTWARE_ID}{tool}" name="{tool}" version="{__version__}">'
        f"<{prefix}SoftwareName>{term}</{prefix}SoftwareName>"
        f"<{prefix}Customizations>{escape(record.to_json()).replace('&quot;', chr(34))}</{prefix}Customizations>"
        f"</{prefix}AnalysisSoftware>"
    )
