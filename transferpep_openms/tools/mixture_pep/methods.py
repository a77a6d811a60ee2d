"""The paragraph for a manuscript: the version, the settings that changed the result, and the citation."""

from ... import __version__
from ...estimation.mixture.charges import pool_name
from .options import MixtureOptions
from .pooling import MixtureInput
from .rescoring import Rescored


def methods_text(pooled: MixtureInput, result: Rescored, options: MixtureOptions) -> str:
    pools = "; ".join(pool_name(stratum.charges) for stratum in result.fit.strata)
    factors = ", ".join(factor.name.replace("_", " ") for factor in result.factors)
    is_parametric = result.fit.model in ("parametric", "semisupervised")
    q_values = "counted as (decoys + 1) / targets" if result.q_from == "decoys" else "the mean PEP down to each PSM"
    sentences = [
        "Posterior error probabilities (PEPs) of peptide-spectrum matches (PSMs) were estimated with MixturePEP "
        f"(transferpep-openms {__version__}), from a {result.fit.model} mixture model (Ma et al. 2012, "
        f"doi:10.1186/1471-2105-13-S16-S1) of {_score(pooled, result, options)}, with one fit for each of: {pools}.",
        any(each.is_chimeric for each in pooled.loaded)
        and "Each peptide that was co-identified in a spectrum counted as a PSM.",
        is_parametric
        and options.incorrect != "auto"
        and f"Incorrect scores were modelled by a {options.incorrect.capitalize()} distribution.",
        is_parametric and f"The scale of the fit was: {result.axis}.",
        factors and f"Further evidence came from: {factors}.",
        options.decoy_ratio != 1 and f"There were {options.decoy_ratio:g} decoy sequences for each target sequence.",
        f"The q-values were {q_values}, and PSMs were accepted at an FDR of {100 * options.fdr:g} %.",
    ]
    return " ".join(each for each in sentences if each)


def _score(pooled: MixtureInput, result: Rescored, options: MixtureOptions) -> str:
    fixed = f"a fixed linear discriminant ({', '.join(options.coefficients)})"
    if not result.discriminant:
        return fixed if options.coefficients else f"the score '{pooled.hits.score_name}'"
    if result.discriminant.kind != "adaptive":
        return f"the score '{result.discriminant.best_single_score}'"
    settings = [
        f"seed {options.seed}",
        options.features and f"of the file's values only {', '.join(options.features)}",
        options.skip_features and f"without {', '.join(options.skip_features)}",
        options.coefficients and f"starting from {fixed}",
    ]
    return (
        f"a linear discriminant, learnt in cross-validation on up to {options.top_hits} hits a spectrum "
        f"({'; '.join(each for each in settings if each)})"
    )
