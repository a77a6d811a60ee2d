"""The hits of a group that an ordinary peptide may explain, so that a researcher knows which spectra to look at."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ....report.markup import Cell, Column, Content, join, note, table, tag
from ....report.wording import cell, count, counted, number, percent, text_cell
from ..model import Model
from ..summary import GroupSummary

Columns = list[tuple[Column, Callable[[Any], Cell]]]


def finding(group: GroupSummary) -> str:
    """A sentence for the group's verdict."""
    if not group.demoted:
        return ""
    return f" Look-alikes cost it {counted(group.demoted, 'PSM')} that the score alone would accept."


def listing(group: GroupSummary, psms: pd.DataFrame, first: Columns, is_counted: bool) -> Content:
    """`psms` are rows of `-out_table`, and `first` the columns that say which hit a row is."""
    if psms.empty:
        return None
    columns: Columns = [
        *first[:2],
        (Column("Other explanation", False), lambda row: text_cell(row["lookalike"])),
        (Column("Its probability"), lambda row: cell(row["lookalike_probability"], percent)),
        *first[2:],
    ]
    if is_counted:
        columns.append((Column("PEP"), lambda row: cell(row["pep"], lambda value: number(value, 2))))
    columns.append((Column("q-value"), lambda row: cell(row["q_value"])))
    rows: list[Mapping[str, Any]] = psms.to_dict("records")
    effect = "Their PEPs and q-values include that risk." if is_counted else "No number here includes that risk."
    return join(
        tag("h3", "Look-alikes: spectra to look at"),
        tag(
            "p",
            "These PSMs score well enough, but an ordinary peptide explains the same precursor and most of the same "
            f"fragments. {effect} Look for the fragments that tell the two apart.",
        ),
        table(
            [column for column, _ in columns], ([fill(row) for _, fill in columns] for row in rows), "best lookalikes"
        ),
        note(
            f"Of the group's {counted(group.lookalikes, 'target')} with a look-alike, {count(len(rows))} are shown, "
            "first those that the look-alike keeps from being accepted. -out_table lists all, in its column "
            "“lookalike”."
        ),
    )


def method_sentence(model: Model) -> str:
    """What the search for look-alikes did, whether or not it found any."""
    if not model.lookalikes.sources:
        return ""
    among = "in the protein database" if model.lookalikes.database else "among the identified peptides only"
    start = (
        "In groups defined by proteins, PSMs were compared with ordinary peptides that explain the same precursor "
        f"through a modification, an isotope error or an exchange of I and L. These look-alikes were sought {among}."
    )
    if not model.psm.risks:
        return f"{start} PSMs with a look-alike were marked, and their error rates left unchanged."
    return (
        f"{start} The probability of a look-alike was included in the PEP, and those groups were ranked by their PEPs "
        "in place of the score."
    )
