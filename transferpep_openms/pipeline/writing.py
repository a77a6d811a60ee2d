"""The outputs of a run. They are staged before the work starts, and appear together once it has succeeded."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import formats
from ..adapter.document import Document, merge
from ..adapter.results import annotated
from ..outputs import Outputs, writing
from ..psms.decoys import Decoys
from ..psms.scores import Score
from ..psms.search import LOST, Annotation, Search
from ..report.summary import Summary, plain


class Staged:
    """Each method takes an output's name, and does nothing for "", which stands for an output that is not wanted."""

    def __init__(self, partials: Mapping[str, Path]) -> None:
        self.partials = partials

    def write(self, name: str, writer: Callable[[Path], None]) -> None:
        if name:
            with writing(name):
                writer(self.partials[name])

    def summary(self, name: str, summary: Summary) -> None:
        def write(path: Path) -> None:
            path.write_text(json.dumps(plain(summary), indent=1, allow_nan=False) + "\n", encoding="utf-8")

        self.write(name, write)

    @contextmanager
    def table(self, name: str) -> Iterator[Callable[[pd.DataFrame], None]]:
        """Yield the function that appends rows."""
        if not name:
            yield lambda _: None
            return
        from ..formats.tables.writer import TableWriter

        with TableWriter(self.partials[name], name) as writer:
            yield writer.write

    @contextmanager
    def searches(self, names: Sequence[str], count: int) -> Iterator[Callable[[Search, Annotation], None]]:
        """Yield the function that writes the next of `count` searches: to its own output, or into the one for all."""
        if len(names) == count:
            remaining = iter(names)

            def write(search: Search, marks: Annotation) -> None:
                name = next(remaining)
                formats.write(search, marks, self.partials[name], name)

            yield write
            return
        documents: list[Document] = []
        yield lambda search, marks: documents.append(annotated(search, marks))
        formats.store(merge(documents), self.partials[names[0]], names[0])


@contextmanager
def staging(names: Iterable[str]) -> Iterator[Staged]:
    with Outputs() as outputs:
        yield Staged({name: outputs.stage(name) for name in names if name})


def loser_marks(tool: str, is_best: NDArray[np.bool_], is_chimeric: bool) -> dict[str, NDArray[np.float64]]:
    """The meta-value by which later tools know the hits that lost, also where the winner is in another file.

    It is 1 on those hits. In a chimeric search it is also 0 on the others, by which later tools know to keep them all.
    """
    marks = np.where(is_best, 0.0 if is_chimeric else np.nan, 1.0)
    return {} if np.isnan(marks).all() else {f"{tool.lower()}:{LOST}": marks}


def annotation_of(
    tool: str,
    values: Mapping[str, NDArray[Any]],
    decoys: Decoys,
    is_best: NDArray[np.bool_],
    score: Score,
    main_score: str | None,
    parameters: Mapping[str, Any],
) -> Annotation:
    texts = {
        name: " ".join(value) if isinstance(value, list | tuple) else str(value)
        for name, value in parameters.items()
        if value not in (None, {}, ())
    }
    return Annotation(
        tool=tool,
        values=values,
        label=decoys.label,
        is_best=is_best,
        score=score.name,
        higher_is_better=score.higher_is_better,
        main_score=main_score,
        parameters=texts,
        marks_decoy=decoys.tag.marks if decoys.tag else None,
        added_prefix=decoys.added_prefix,
    )
