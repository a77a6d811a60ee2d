"""Searches that a program holds in memory, as a DataFrame or as pyOpenMS objects, and the way back to them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..adapter.describe import describe
from ..adapter.document import Document
from ..adapter.results import annotated
from ..errors import IllegalParameter
from ..formats.tables.reader import from_frame
from ..psms.known_scores import FORMER
from ..psms.search import DECOY, MIXTURE_SCORE, Annotation, ReadOptions, Search
from ..psms.table import decoy_column, is_annotated
from .inputs import Reading


def read_table(table: pd.DataFrame, reading: Reading) -> Search:
    if not isinstance(table, pd.DataFrame):
        raise IllegalParameter(
            f"A pandas DataFrame is needed, not a {type(table).__name__}. Read a file with read_psms, or give pyOpenMS "
            "objects to annotate or rescore."
        )
    search = from_frame(table, ReadOptions(None, reading.columns))
    if is_annotated(search) and MIXTURE_SCORE in table:
        # `columns` describes the table as it came from the engine, and must not undo its rescoring.
        search = replace(search, score_is_given=False)
    if search.main_score == "score" and "higher_is_better" in table.attrs and not (search.hits["label"] == DECOY).any():
        # `read_psms` states the direction. Decoys show it better, since the column may have been changed since.
        search = replace(search, higher_is_better={"score": bool(table.attrs["higher_is_better"])})
    return search


def with_results(
    table: pd.DataFrame, parts: Sequence[Mapping[str, Any]], label: NDArray[np.int8], signs: Collection[str]
) -> pd.DataFrame:
    """A copy with the columns of each search's `parts`. One with all the columns `signs` is the tool's own result."""
    added = {name: column.array for name, column in pd.concat(map(pd.DataFrame, parts)).items()}
    taken, renamed = set(table.columns), {}
    for name in () if taken.issuperset(signs) else taken & added.keys():
        renamed[name] = FORMER + name
        while renamed[name] in taken:
            renamed[name] = FORMER + renamed[name]
    result = table.rename(columns=renamed).assign(**added)
    return result if "is_decoy" in table else result.assign(is_decoy=decoy_column(label))


class HeldObjects:
    """pyOpenMS's identifications. Nothing changes them but `annotate` or `update`, which a job calls last."""

    def __init__(self, peptide_ids: Any, protein_ids: Any) -> None:
        import pyopenms

        from ..adapter.extract import extract

        _check_objects(peptide_ids, protein_ids)
        self._runs = protein_ids
        self._given = self._peptides = peptide_ids
        if not isinstance(peptide_ids, pyopenms.PeptideIdentificationList):
            self._peptides = pyopenms.PeptideIdentificationList()
            for identification in peptide_ids:
                self._peptides.append(identification)
        self.search = describe(extract(protein_ids, self._peptides), ReadOptions(), "peptide_ids")

    def annotate(self, annotation: Annotation) -> None:
        self.update(annotated(self.search, annotation))

    def update(self, document: Document) -> None:
        """Make the objects equal to `document`, which the rules have derived from the search's own."""
        from ..adapter.write_back import write_back

        write_back(self._runs, self._peptides, self.search.document, document)
        if self._peptides is not self._given:
            self._given[:] = list(self._peptides)


def _check_objects(peptide_ids: Any, protein_ids: Any) -> None:
    import pyopenms

    def holds(items: Any, kind: type) -> bool:
        return isinstance(items, list) and all(isinstance(each, kind) for each in items)

    def are_peptides(items: Any) -> bool:
        return isinstance(items, pyopenms.PeptideIdentificationList) or holds(items, pyopenms.PeptideIdentification)

    if are_peptides(peptide_ids) and holds(protein_ids, pyopenms.ProteinIdentification):
        return
    if are_peptides(protein_ids) and holds(peptide_ids, pyopenms.ProteinIdentification):
        raise IllegalParameter("The arguments are swapped. Give peptide_ids first, and then protein_ids.")
    raise IllegalParameter(
        "peptide_ids and protein_ids must be a PeptideIdentificationList and a list of ProteinIdentification, as "
        "pyOpenMS loads them. For a DataFrame, use annotate_table, rescore_table or protein_fdr."
    )
