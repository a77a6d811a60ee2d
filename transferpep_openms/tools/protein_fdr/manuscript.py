"""The paragraph for a manuscript: the version, the settings that changed the result, and the citations."""

from collections.abc import Mapping
from typing import Any

from ... import __version__
from .analysis import Analysis
from .shared_parameters import MAYU_2009, SAVITSKI_2015, WU_2018

_WU = f"(Wu, Wan and Xu 2018, doi:{WU_2018})"
_METHODS = {
    "picked": f"by picked target-decoy competition of protein groups (Savitski et al. 2015, doi:{SAVITSKI_2015}), as "
    "{ratio}",
    "mayu": f"by MAYU's hypergeometric model (Reiter et al. 2009, doi:{MAYU_2009}), with {{size_bins}} bins of protein "
    "length",
    "permutation": f"by the Benjamini-Hochberg procedure on permutation p-values {_WU}, from {{null}}",
    "inferred": f"by the Benjamini-Hochberg procedure {_WU}, on p-values from {{null}}",
}


def methods_text(analysis: Analysis, parameters: Mapping[str, Any], accepted: int) -> str:
    how = _METHODS[analysis.method].format(
        ratio="(decoys + 1) / targets" if analysis.plus_one else "decoys / targets",
        null=analysis.null.description,
        size_bins=parameters["size_bins"],
    )
    if analysis.method == "mayu" and not parameters["database"]:
        how = "as decoys / targets"  # all that MAYU can do without the proteins' sizes
    ratio, within = parameters["decoy_ratio"], " within their class" if analysis.classified else ""
    sentences = [
        parameters["spectra"] and _search(parameters),
        analysis.proteins.scoring,
        f"Protein-level false discovery rates were estimated with ProteinFDR (transferpep-openms {__version__}) {how}.",
        ratio != 1 and f"There were {ratio:g} decoy sequences for each target sequence.",
        within and _classes(analysis),
        f"{accepted:,} protein groups had a q-value of at most {analysis.level:g}{within}.",
    ]
    return " ".join(each for each in sentences if each)


def _search(parameters: Mapping[str, Any]) -> str:
    search = {name.removeprefix("search:"): value for name, value in parameters.items() if name.startswith("search:")}
    fixed, variable = (", ".join(search[f"{kind}_modifications"]) or "none" for kind in ("fixed", "variable"))
    return (
        "Spectra were searched with OpenMS's SimpleSearchEngine against the proteins and their shuffled decoys (seed "
        f"{parameters['seed']}), with {search['enzyme']}, up to {search['missed_cleavages']} missed cleavage(s), and "
        f"tolerances of {search['precursor_tolerance']:g} {search['precursor_unit']} for precursors and "
        f"{search['fragment_tolerance']:g} {search['fragment_unit']} for fragments (fixed modifications: {fixed}; "
        f"variable: {variable})."
    )


def _classes(analysis: Analysis) -> str:
    selectors = ", ".join(each.selector for each in analysis.proteins.classes[:-1])
    return (
        f"The protein groups were then classed ({selectors}, and all others). Within each class, posterior error "
        "probabilities were estimated by an extension of transfer PEP (Yi et al. 2020, doi:10.1186/s12859-020-3485-y), "
        "from the class's share of the same decoys and with the shape of the false scores taken from all proteins. A "
        "q-value was the mean of those probabilities. A peptide that was shared with a protein outside a class was no "
        "evidence for that class."
    )
