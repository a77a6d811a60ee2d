"""How each method is drawn and described, and the paragraph for a manuscript."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ....psms.selectors import REST
from ....report import wording
from ....report.plot import DASH_DOT, DASHED, DOTTED, GREEN, GREY, INK, LONG_DASH, ORANGE, PURPLE, SKY, VERMILION, Pen
from ..model import Model
from ..summary import TransferSummary
from . import lookalikes

METHOD_PENS = {
    "auto": Pen(INK, 1.2),
    "transfer": Pen(SKY, 1.4),
    "separate": Pen(GREEN, 1.4, DASH_DOT),
    "combined": Pen(ORANGE, 1.4, DASHED),
    "transferred_fdr": Pen(PURPLE, 1.4, LONG_DASH),
    "separate_fdr": Pen(VERMILION, 1.4, (2.0, 2.0)),
    "global_fdr": Pen(GREY, 1.6, DOTTED),
}

_YI = (
    "Yi X, Gong F, Fu Y. Transfer posterior error probability estimation for peptide identification. "
    "BMC Bioinformatics 21:173 (2020). doi:10.1186/s12859-020-3485-y"
)
_FU = (
    "Fu Y, Qian X. Transferred subgroup false discovery rate for rare post-translational modifications detected by "
    "mass spectrometry. Mol Cell Proteomics 13:1359 (2014). doi:10.1074/mcp.O113.030189"
)


class _Description(NamedTuple):
    in_short: str
    in_full: str
    references: tuple[str, ...]


_DESCRIPTIONS = {
    "auto": _Description(
        "Learns the shape of the scores from the whole search, counts each peptide once, and allows for outliers and "
        "for what is uncertain in the fit.",
        "extends transfer PEP (Yi et al. 2020) and the transferred FDR (Fu and Qian 2014): each group's false and "
        "correct scores are modelled as smooth departures from those of the whole search, with priors learnt from "
        "public searches. Each peptide counts once in the fit, rare false matches are allowed to score like correct "
        "ones, and the posterior error probability (PEP) is averaged over the uncertainty of the fit",
        (_YI, _FU),
    ),
    "transfer": _Description(
        "Transfer PEP as published: borrows from the whole search, and takes the fit as exact.",
        "gives the transfer posterior error probability (PEP) of Yi et al. (2020)",
        (_YI,),
    ),
    "separate": _Description(
        "A PEP fitted to the group alone.",
        "fits the posterior error probability (PEP) to each group alone (Yi et al. 2020)",
        (_YI,),
    ),
    "combined": _Description(
        "A PEP fitted to the whole search, which ignores the group.",
        "fits one posterior error probability (PEP) to the whole search, whatever the group (Yi et al. 2020)",
        (_YI,),
    ),
    "transferred_fdr": _Description(
        "Counts the whole search's decoys, and takes the group's fitted share of them.",
        "gives the transferred FDR of Fu and Qian (2014)",
        (_FU,),
    ),
    "separate_fdr": _Description(
        "Counts the group's own decoys.", "counts the decoys within each group (Fu and Qian 2014)", (_FU,)
    ),
    "global_fdr": _Description(
        "Counts the whole search's decoys. This is the global cut.",
        "counts the decoys of the whole search, whatever the group (Fu and Qian 2014)",
        (_FU,),
    ),
}
METHOD_TERMS = {name: each.in_short for name, each in _DESCRIPTIONS.items()}


def references(method: str) -> tuple[str, ...]:
    return _DESCRIPTIONS[method].references


def paragraph(summary: TransferSummary, model: Model, is_own_fit: bool, is_chimeric: bool) -> str:
    parameters, peptides = summary.parameters, summary.peptides
    method = parameters["method"]
    engines = sorted({each.engine for each in summary.inputs} - {"", None})
    source = f" from {wording.listed(engines)}" if engines else ""
    groups = [
        group.name if "each:" in group.selector else group.selector
        for group in summary.groups
        if group.name != REST and group.targets + group.decoys
    ]
    ratio = "(decoys + 1) / targets" if parameters["plus_one"] else "decoys / targets"
    matches = (
        "the best peptide-spectrum match (PSM) of each peptide that was co-identified in a spectrum"
        if is_chimeric
        else "the best peptide-spectrum match (PSM) of each spectrum"
    )
    sentences = [
        f"Error rates were estimated with TransferPEP (transferpep-openms {summary.version}) for {matches} "
        f"({wording.counted(summary.targets, 'target')} and "
        f"{wording.counted(summary.decoys, 'decoy')}{source}), ranked by "
        f"{wording.described_score(summary.score)}.",
        f"PSMs were divided into groups ({wording.listed(groups, 8)}; all others formed one more)." if groups else "",
        f"The method “{method}”{_options(parameters)} was used, which {_DESCRIPTIONS[method].in_full}.",
        "" if is_own_fit else "The model was fitted beforehand, and applied to these PSMs unchanged.",
        f"The false discovery rate (FDR) was counted as {ratio}."
        if method.endswith("_fdr")
        else "A PSM's q-value is the mean PEP of its group's targets that score at least as well.",
        lookalikes.method_sentence(model),
        "A PSM in several groups was given the worst of its values." if has_overlaps(summary) else "",
        "Peptides were estimated likewise, each by its best PSM.",
        f"A q-value of at most {parameters['fdr']:g} was reached by {wording.counted(summary.accepted, 'PSM')} "
        f"and {wording.counted(peptides.accepted, 'peptide')}.",
    ]
    return " ".join(filter(None, sentences))


def has_overlaps(summary: TransferSummary) -> bool:
    in_groups = sum(group.targets + group.decoys for group in summary.groups)
    return bool(in_groups > summary.targets + summary.decoys)


def _options(parameters: Mapping[str, Any]) -> str:
    """Those that are set, and that the method uses."""
    options = []
    if parameters["method"] == "transfer" and parameters["case"] != "auto":
        options.append(f"case {parameters['case']}")
    if parameters["method"] in ("transfer", "separate", "combined") and parameters["bandwidth"]:
        options.append(f"bandwidth {parameters['bandwidth']:g}")
    if parameters["decoy_ratio"] != 1:
        options.append(f"{parameters['decoy_ratio']:g} decoy sequences for each target sequence")
    return f" ({', '.join(options)})" if options else ""
