"""The parameter table of MixturePEP."""

from dataclasses import replace

from ...pipeline import parameters as common
from ...topp import Parameter
from .options import FACTORS, MODELS, MixtureOptions

PARAMETERS = (
    replace(common.IN, description=common.IN.description.replace("and with their decoys", "with or without decoys")),
    common.OUT,
    common.OUT_TABLE,
    common.OUT_SUMMARY,
    common.OUT_REPORT,
    Parameter(
        "model",
        "string",
        MixtureOptions.model,
        "How correct and incorrect scores are modelled. The default, auto, picks a model that suits the input, and the "
        "log says which. The model parametric needs no decoys; semisupervised is the same model, but also learns from "
        "decoys. The models semiparametric and components let the scores take any shape. The model adaptive first "
        "learns a better score from the file's other values, and usually finds the most.",
        choices=MODELS,
    ),
    common.SCORE,
    common.SCORE_DIRECTION,
    common.DECOY_STRING,
    common.CHIMERIC,
    common.MAIN_SCORE,
    common.FDR,
    Parameter(
        "coefficients",
        "string",
        [],
        "Rank the hits by a weighted sum of the file's values (a fixed discriminant), in place of a single score. "
        "Write each term as NAME=WEIGHT, or NAME@CHARGE=WEIGHT for one charge, such as xcorr=1.5 deltacn=4 "
        "intercept=-3.",
        is_list=True,
    ),
    Parameter(
        "factors",
        "string",
        list(FACTORS),
        "What counts as evidence besides the score, where the file has it: the number of enzymatic termini, the missed "
        "cleavages and the precursor mass error. Choose none for the score alone.",
        is_list=True,
        choices=(*FACTORS, "none"),
    ),
    Parameter(
        "incorrect",
        "string",
        MixtureOptions.incorrect,
        "For the models parametric and semisupervised: the distribution of incorrect scores. The choice auto takes the "
        "one that fits better.",
        advanced=True,
        choices=("auto", "gamma", "gumbel"),
    ),
    Parameter(
        "keep_scale",
        "bool",
        MixtureOptions.keep_scale,
        "For the models parametric and semisupervised: do not compress a long tail of good scores, even if that fits "
        "better.",
        advanced=True,
    ),
    Parameter(
        "features",
        "string",
        [],
        "For the model adaptive: learn only from these scores or columns. Leave it empty to use all that are safe.",
        is_list=True,
        advanced=True,
    ),
    Parameter(
        "skip_features",
        "string",
        [],
        "For the model adaptive: do not learn from these scores or columns.",
        is_list=True,
        advanced=True,
    ),
    Parameter(
        "top_hits",
        "int",
        MixtureOptions.top_hits,
        "For the model adaptive: how many of each spectrum's best hits are ranked anew.",
        advanced=True,
        minimum=1,
    ),
    Parameter(
        "min_psms",
        "int",
        MixtureOptions.min_psms,
        "A charge with fewer target PSMs than this is fitted together with a neighbouring charge.",
        advanced=True,
        minimum=30,
    ),
    Parameter(
        "q_from",
        "string",
        MixtureOptions.q_from,
        "Whether a q-value is the mean PEP of the accepted PSMs, or comes from counting decoys. The choice auto counts "
        "decoys only for the model adaptive, and only if at least 500 PSMs are correct.",
        advanced=True,
        choices=("auto", "pep", "decoys"),
    ),
    common.DECOY_RATIO,
    Parameter(
        "bootstrap",
        "int",
        MixtureOptions.bootstrap,
        "How often each fit is repeated on resampled PSMs, to show in the summary and the report how stable the fit "
        "is. 0 skips this.",
        advanced=True,
        minimum=0,
        maximum=10000,
    ),
    Parameter(
        "seed",
        "int",
        MixtureOptions.seed,
        "The seed of the random numbers for the cross-validation and the bootstrap. Do not pick the seed that accepts "
        "the most.",
        advanced=True,
        minimum=0,
    ),
    common.COLUMNS,
)
