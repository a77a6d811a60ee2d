"""One run of TransferPEP, from its inputs to its outputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...errors import IllegalParameter
from ...pipeline.messages import log_origins, log_warnings
from ...pipeline.study import Loading
from ...pipeline.writing import staging
from ...progress import stage
from . import extract_file, gather, model_file
from .fit import fit
from .gather import Gathered
from .lookalikes import step
from .model import Model
from .pool import Pool, pool
from .second_pass import SecondPass, needed_values
from .settings import Settings
from .summary import TransferSummary, log_summary, summarise


@dataclass(frozen=True)
class TransferFiles:
    """The paths of a run, by their flags. "" stands for none."""

    inputs: Sequence[str]
    in_model: str = ""
    out: Sequence[str] = ()
    out_table: str = ""
    out_summary: str = ""
    out_report: str = ""
    out_model: str = ""
    out_extract: str = ""

    @property
    def results(self) -> list[str]:
        """The outputs that need a model."""
        return [name for name in (*self.out, self.out_table, self.out_summary, self.out_report, self.out_model) if name]


class Estimated(NamedTuple):
    pooled: Pool
    model: Model
    summary: TransferSummary


def estimate(gathered: Gathered, model: Model | None = None) -> Estimated:
    pooled = pool(gathered.study, gathered.settings, model.fixed if model else None)
    if model is None:
        with stage("Estimating"):
            model = fit(pooled, gathered.settings)
        model = step.with_lookalikes(model, pooled, gathered)
    else:
        model = step.completed(model, pooled, gathered)
    return Estimated(pooled, model, summarise(pooled, model, gathered.settings))


def run(files: TransferFiles, settings: Settings, threads: int = 1) -> None:
    with staging((*files.results, files.out_extract)) as staged:
        model = model_file.read(files.in_model) if files.in_model else None
        with stage("Reading"):
            gathered = _gather(files, settings, threads, model)
        settings, loaded = gathered.settings, gathered.loaded
        log_origins([each.origin for each in gathered.study.parts])
        staged.write(files.out_extract, partial(extract_file.write, gathered.study.parts, settings))
        if not files.results:
            log_warnings(gathered.study.notices)
            return

        pooled, model, summary = estimate(gathered, model)
        del gathered
        with stage("Writing"):
            wants_best = bool(files.out_report) and not extract_file.is_extract(files.inputs[0])
            second_pass = SecondPass(files.out, files.out_table, staged, settings, pooled, model, loaded)
            best = second_pass.write(wants_best, threads)
            staged.write(files.out_model, partial(model_file.write, model))
            staged.summary(files.out_summary, summary)
            if files.out_report:
                from .report import write_transfer_report

                staged.write(files.out_report, partial(write_transfer_report, summary, pooled, model, settings, best))
    log_summary(summary)


def _gather(files: TransferFiles, settings: Settings, threads: int, model: Model | None) -> Gathered:
    stored = [path for path in files.inputs if extract_file.is_extract(path)]
    if not stored:
        settings = gather.with_model(settings, model) if model else settings
        # Several inputs are read again to be written. One stays in memory, with all that its output needs.
        out = files.out[0] if len(files.out) == 1 == len(files.inputs) else ""
        needed = needed_values(files.inputs[0], out, settings)
        loading = Loading(needed=needed, is_piece=not files.results, is_stored=bool(files.out_extract), threads=threads)
        return gather.from_searches(files.inputs, settings, loading, model)
    if len(stored) < len(files.inputs) or files.out or files.out_table or model:
        raise IllegalParameter(
            f"'{stored[0]}' is an extract, which serves only to fit a model. Give extracts alone, with -out_model; "
            "then give the searches with -in_model and -out or -out_table."
        )
    return gather.from_extracts(stored, settings)
