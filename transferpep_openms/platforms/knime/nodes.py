"""Registers the nodes with KNIME. Only the Python process that KNIME starts can import this."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import Any

import knime.extension as knext
import pyarrow as pa

from ...errors import IllegalParameter, InputNotFound, MissingParameter, ToolError
from . import export
from .dialogs import Dialog
from .held import check_columns
from .jobs import NODES, NodeJob
from .shipped import ICON, SUMMARY, VERSION
from .watching import Cancelled, watched


class _Node:
    job: NodeJob
    written_by: str  # the version that wrote the extension's folder

    def configure(self, context: Any, *schemas: Any) -> None:
        """Check the settings. The outputs' columns depend on the data, so none are promised."""
        with self._explained(knext.InvalidParametersError):
            if self.written_by != VERSION:
                raise IllegalParameter(
                    f"This extension was written by version {self.written_by}, and {VERSION} is installed. Run "
                    "'transferpep-openms knime-extension' on its folder again, and restart KNIME."
                )
            # A flow variable, or the file that it names, may come only once the nodes before this one have run.
            with suppress(InputNotFound) if Dialog(self.job).uses_variables(self) else nullcontext():
                self._checked(context, [schema.column_names for schema in schemas])

    def execute(self, context: Any, *inputs: Any) -> list[Any] | None:
        with self._explained(RuntimeError):
            values = self._checked(context, [table.column_names for table in inputs])
            try:
                work = partial(self.job.run, values, *(table.to_pyarrow() for table in inputs))
                output, warnings = watched(work, context)
            except Cancelled:
                return None
        text = "\n".join(map(Dialog(self.job).reworded, warnings))
        if text:
            context.set_warning(text)
        context.flow_variables.update(output.variables, transferpep_warnings=text)
        views = [knext.view_html(output.report)] if self.job.has_view else []
        return [*map(_table, output.tables), *views]

    def _checked(self, context: Any, inputs: list[list[str]]) -> dict[str, Any]:
        values = Dialog(self.job).values(self, context.flow_variables)
        self.job.check(values)
        if not export.is_table(values.get("out", "")):
            for columns in inputs:
                check_columns(columns, values)
        return values

    @contextmanager
    def _explained(self, failure: type[Exception]) -> Iterator[None]:
        try:
            yield
        except ToolError as error:
            is_setting = isinstance(error, IllegalParameter | MissingParameter)
            message = Dialog(self.job).reworded(str(error))
            raise (knext.InvalidParametersError if is_setting else failure)(message) from error


def _table(batches: Iterable[pa.Table]) -> Any:
    # `Table.from_pyarrow` would cut a large table anew, into batches of unequal sizes that KNIME then refuses.
    table = knext.BatchOutputTable.create()
    for batch in batches:
        table.append(batch)
    return table


def register(written_by: str) -> None:
    # KNIME logs every library's debugging lines, each by a call into Java.
    logging.getLogger("matplotlib").setLevel(logging.WARNING)
    category = knext.category("/community", "transferpep", "TransferPEP", SUMMARY, ICON)
    for job in NODES:
        dialog = Dialog(job)
        text = f"{job.description}\n\n{dialog.reworded(job.manual)}"
        node = type(job.id, (_Node,), {"__doc__": text, "job": job, "written_by": written_by, **dialog.widgets()})
        # Each port is put before those that the node has already.
        for name, description in reversed(list(job.outputs.items())):
            node = knext.output_table(name, description)(node)
        if job.input:
            node = knext.input_table("Input", job.input)(node)
        if job.has_view:
            node = knext.output_view("Report", "Shows whether to trust the result.")(node)
        kind = "SOURCE" if not job.input else "MANIPULATOR" if job.outputs else "SINK"
        knext.node(job.name, knext.NodeType[kind], ICON, category, id=job.id)(node)
