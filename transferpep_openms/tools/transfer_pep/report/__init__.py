"""TransferPEP's report."""

from pathlib import Path

import pandas as pd

from ....report import page, wording
from ....report.markup import Html, definitions, section, tag
from ....report.plot import grid, house_style
from ..model import Model
from ..pool import Pool
from ..settings import Settings
from ..summary import TransferSummary
from . import check_plots, methods, score_plots
from .evidence import Evidence, choose_detailed
from .group import group_section
from .overview import overview

_TERMS = {
    **page.TERMS,
    "Peptide": "A sequence with its modifications, judged by its best PSM. Peptides have a cut of their own, except "
    "under the global cut, where they are those of the accepted PSMs.",
    "Global cut": "The usual filter: one score threshold, which holds the FDR over the whole search. Within a small "
    "group its FDR can be far higher, or lower.",
    "Look-alike": "An ordinary peptide that passes for a variant, mostly through a modification that was not searched "
    "for. Look-alikes are sought in groups that are defined by proteins. TransferPEP sees no spectra, so an accepted "
    "variant is not proven.",
    "What decoys cannot show": "Decoys show only matches by chance. Look-alikes need the separate search described "
    "above. No number on this page covers a modification that is placed on the wrong residue.",
    **{f"Method {name}": meaning for name, meaning in methods.METHOD_TERMS.items()},
}


@house_style()
def write_transfer_report(
    summary: TransferSummary,
    pooled: Pool,
    model: Model,
    settings: Settings,
    best: pd.DataFrame | None,
    path: str | Path,
) -> None:
    """`best` holds the rows of `-out_table` for each group's best PSMs, or is None if the inputs were extracts."""
    detailed = choose_detailed(summary.groups, settings.fdr)
    anchors = {group.name: f"group-{number}" for number, group in enumerate(detailed, 1)}
    evidence = Evidence(pooled, model, settings, list(anchors))
    facts = [
        f"{wording.counted(summary.targets, 'target')} and {wording.counted(summary.decoys, 'decoy')}",
        f"ranked by {wording.described_score(summary.score)}",
        f"method {evidence.method}",
    ]
    page.write(
        path,
        summary,
        page.file_names([each.file for each in summary.inputs]),
        facts,
        overview(summary, anchors, evidence.is_own_fit),
        [group_section(anchors[group.name], group, summary, evidence, best) for group in detailed],
        _whole_search(summary, evidence),
        page.methods(
            methods.paragraph(summary, model, evidence.is_own_fit, pooled.is_chimeric),
            summary.parameters,
            methods.references(evidence.method),
        ),
        page.glossary(_TERMS),
    )


def _whole_search(summary: TransferSummary, evidence: Evidence) -> Html:
    pairs = [
        ("Files", wording.count(len(summary.inputs))),
        ("Targets that pass the global cut", wording.count(summary.global_accepted)),
        ("Decoys that pass it", wording.count(summary.global_decoys)),
    ]
    labels = wording.listed(sorted({each.decoys_by for each in summary.inputs}))
    return section(
        "search",
        "The whole search",
        grid(
            score_plots.search_histogram(evidence),
            check_plots.equal_chance(evidence.targets, evidence.decoys, evidence.decoy_ratio),
            tag(
                "figure",
                tag("h3", "The search in numbers"),
                definitions(pairs),
                tag("figcaption", f"Decoys: {labels}."),
            ),
        ),
    )
