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
        "auto picks by what the input holds, and says which. parametric needs no decoys. semisupervised is the same "
        "with decoys held as incorrect. semiparametric and components let the scores take any shape. adaptive also "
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
        "A fixed discriminant to use in place of a single score: each term as NAME=WEIGHT, or NAME@CHARGE=WEIGHT for "
        "one charge, such as xcorr=1.5 deltacn=4 intercept=-3.",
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
        "For parametric and semisupervised: the distribution of incorrect scores. auto takes the one that fits better.",
        advanced=True,
        choices=("auto", "gamma", "gumbel"),
    ),
    Parameter(
        "keep_scale",
        "bool",
        MixtureOptions.keep_scale,
        "For parametric and semisupervised: do not compress a long tail of good scores, even if that fits better.",
        advanced=True,
    ),
    Parameter(
        "features",
        "string",
        [],
        "For adaptive: the only values of the file to learn from. Leave it empty for all that are safe to use.",
        is_list=True,
        advanced=True,
    ),
    Parameter(
        "skip_features",
        "string",
        [],
        "For adaptive: values of the file not to learn from.",
        is_list=True,
        advanced=True,
    ),
    Parameter(
        "top_hits",
        "int",
        MixtureOptions.top_hits,
        "For adaptive: how many of each spectrum's best hits are ranked anew.",
        advanced=True,
        minimum=1,
    ),
    Parameter(
        "min_psms",
        "int",
        MixtureOptions.min_psms,
        "A charge with fewer target PSMs than this shares a model with its neighbour.",
        advanced=True,
        minimum=30,
    ),
    Parameter(
        "q_from",
        "string",
        MixtureOptions.q_from,
        "Whether q-values are the mean PEP, or come from counting decoys. auto counts decoys for adaptive, unless "
        "fewer "
        "than 500 PSMs are correct.",
        advanced=True,
        choices=("auto", "pep", "decoys"),
    ),
    common.DECOY_RATIO,
    Parameter(
        "bootstrap",
        "int",
        MixtureOptions.bootstrap,
        "How often each fit is repeated on resampled PSMs, for the summary and the report; 0 for never.",
        advanced=True,
        minimum=0,
        maximum=10000,
    ),
    Parameter(
        "seed",
        "int",
        MixtureOptions.seed,
        "Sets the cross-validation's folds and the bootstrap. Do not pick the seed that accepts the most.",
        advanced=True,
        minimum=0,
    ),
    common.COLUMNS,
)
