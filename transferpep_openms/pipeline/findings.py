"""What a job on data in memory returns. Each result shows its summary in a notebook, and can write the report."""

import os
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import pandas as pd

from ..report.markup import Html, join, tag
from ..report.summary import Summary, plain
from .writing import staging

S = TypeVar("S", bound=Summary)

_SHOWN_ROWS = 25


@dataclass(frozen=True)
class Findings(Generic[S]):
    summary: S
    headline: str
    overview: pd.DataFrame
    write_report: Callable[[Path], None]


def overview_of(groups: Mapping[str, Any]) -> pd.DataFrame:
    """One row for each named group of PSMs, or class of proteins, from the counts in its summary."""
    columns = ("targets", "decoys", "global_accepted", "global_false_share", "accepted")
    rows = [[name, *(getattr(group, column) for column in columns)] for name, group in groups.items()]
    return pd.DataFrame(rows, columns=["group", *columns])


class _Reported(Generic[S]):
    _findings: Findings[S]

    @property
    def summary(self) -> S:
        """What -out_summary holds, with the keys as attributes."""
        return self._findings.summary

    @property
    def overview(self) -> pd.DataFrame:
        """The summary's counts as a small table."""
        return self._findings.overview

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the web page of -out_report."""
        with staging([name := os.fspath(path)]) as staged:
            staged.write(name, self._findings.write_report)

    def _repr_html_(self) -> str:
        warnings = [f"{each.group}: " * bool(each.group) + each.message for each in self.summary.warnings]
        return join(
            tag("p", tag("strong", f"{self.summary.tool}: "), self._findings.headline),
            Html(self.overview.to_html(index=False, max_rows=_SHOWN_ROWS, na_rep="")),
            tag("ul", (tag("li", f"Warning: {text}") for text in warnings[:_SHOWN_ROWS])),
        )


class SummaryDict(_Reported[S], dict[str, Any]):
    """The summary as -out_summary has it."""

    @classmethod
    def of(cls, findings: Findings[S]) -> Self:
        new: Self = cls(plain(findings.summary))
        new._findings = findings
        return new

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # pandas copies a table's `attrs` at each step. The findings never change, so the copies share them.
        new: Self = type(self)(deepcopy(dict(self), memo))
        new._findings = self._findings
        return new

    def __reduce__(self) -> tuple[Any, ...]:
        # What is pickled must open in any later release.
        return dict, (dict(self),)


class Result(_Reported[S], Mapping[str, Any]):
    """The result for pyOpenMS objects. `table` has the rows of -out_table, and `result[key]` reads the summary."""

    def __init__(self, table: pd.DataFrame, findings: Findings[S]) -> None:
        self.table, self._findings = table, findings

    def __getitem__(self, key: str) -> Any:
        return self.summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.summary)

    def __len__(self) -> int:
        return len(self.summary)

    def __repr__(self) -> str:
        return f"{self.summary.tool}: {self._findings.headline}\n{self.overview.to_string(index=False, na_rep='')}"


class ResultTable(_Reported[S], pd.DataFrame):
    """The result for a DataFrame. What is derived from it is a plain DataFrame, with the summary in its `attrs`."""

    @classmethod
    def of(cls, table: pd.DataFrame, findings: Findings[S]) -> Self:
        new = cls(table)
        new.attrs = {**table.attrs, "summary": SummaryDict.of(findings)}
        new._findings = findings
        return new

    @property
    def table(self) -> pd.DataFrame:
        """The same rows as a plain DataFrame."""
        return self.copy(deep=False)

    def _repr_html_(self) -> str:
        return join(super()._repr_html_(), Html(self.table._repr_html_() or ""))

    def __reduce__(self) -> tuple[Any, ...]:
        return pd.DataFrame.copy, (self.table,)
