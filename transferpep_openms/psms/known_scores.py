"""The scores that search engines and post-processors write, under each of their names."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from .search import MIXTURE_PREFIX, MIXTURE_SCORE, TRANSFER_PREFIX


class Kind(IntEnum):
    """In the order of preference. Probabilities pile up at their bounds, and q-values have already used the decoys."""

    MIXTURE = 0
    RESCORED = 1
    UNKNOWN = 2  # preferred only as the file's own main score
    CALIBRATED = 3
    RAW = 4
    PROBABILITY = 5
    Q_VALUE = 6


class Known(NamedTuple):
    family: str  # the same for every name of one score
    kind: Kind
    higher_is_better: bool | None
    order: int = 0


_HIGHER, _LOWER = True, False
# Names are compared by `plain_name`.
_SCORES = (
    (Kind.MIXTURE, _HIGHER, MIXTURE_SCORE),
    (Kind.RESCORED, _HIGHER, "percolator:score|MS:1001492|svm|svm_score|Percolator SVMScore"),
    (Kind.RESCORED, _HIGHER, "mokapot score"),
    (Kind.RESCORED, _HIGHER, "sage_discriminant_score"),
    (Kind.CALIBRATED, _LOWER, "MS-GF:SpecEValue|MS:1002052|SpecEValue|MSGFDB_SpecEValue|MSGF_SpecProb|SpecProb"),
    (Kind.CALIBRATED, _LOWER, "combined p-value"),
    (Kind.CALIBRATED, _LOWER, "expect|expectation value|expectscore|expectation|Exp Value"),
    (Kind.CALIBRATED, _LOWER, "Comet:expectation value|MS:1002257"),
    (Kind.CALIBRATED, _LOWER, "X!Tandem:expect|MS:1001330"),
    (Kind.CALIBRATED, _LOWER, "MS-GF:EValue|MS:1002053"),
    (Kind.CALIBRATED, _LOWER, "E-Value"),
    (Kind.CALIBRATED, _LOWER, "OMSSA|OMSSA:evalue|MS:1001328"),
    (Kind.CALIBRATED, _LOWER, "lnExpect|COMET:lnExpect|log10_evalue"),
    (Kind.CALIBRATED, _HIGHER, "lnSpecEValue"),
    (Kind.CALIBRATED, _HIGHER, "lnEValue"),
    (Kind.CALIBRATED, _LOWER, "exact p-value"),
    (Kind.CALIBRATED, _LOWER, "res-ev p-value"),
    (Kind.CALIBRATED, _HIGHER, "tailor score"),
    (Kind.RAW, _HIGHER, "Mascot:score|MS:1001171|Mascot|ions score|ionscore|ion score"),
    (Kind.RAW, _LOWER, "Mascot:expectation value|MS:1001172"),
    (Kind.RAW, _HIGHER, "hyperscore|X!Tandem:hyperscore|MS:1001331|XTandem|Sage:hyperscore"),
    (Kind.RAW, _HIGHER, "ln(hyperscore)"),
    (Kind.RAW, _HIGHER, "xcorr|Comet:xcorr|MS:1002252|SEQUEST:xcorr|MS:1001155|xcorr score|ProLuCID:xcorr"),
    (Kind.RAW, _HIGHER, "refactored xcorr"),
    (Kind.RAW, _HIGHER, "MS-GF:RawScore|MS:1002049|RawScore|MSGFScore"),
    (Kind.RAW, _HIGHER, "spectral_angle"),
    (Kind.RAW, _HIGHER, "Andromeda:score|MS:1002338|andromeda"),
    (Kind.RAW, _HIGHER, "Amanda:AmandaScore|MS:1002319|Amanda Score"),
    (Kind.RAW, _HIGHER, "MyriMatch:MVH|MS:1001589|mvh"),
    (Kind.RAW, _HIGHER, "Byonic:Score|MS:1002262"),
    (Kind.RAW, _HIGHER, "PEAKS:peptideScore|MS:1001950"),
    (Kind.RAW, _HIGHER, "Morpheus:Morpheus score|MS:1002662|MetaMorpheus:score|MS:1002827"),
    (Kind.RAW, _HIGHER, "Paragon:score|MS:1001166"),
    (Kind.RAW, _HIGHER, "PeptideShaker PSM score|MS:1002466"),
    (Kind.RAW, _LOWER, "OMSSA:pvalue|MS:1001329"),
    (Kind.PROBABILITY, _HIGHER, "interprophet_probability|InterProphet probability"),
    (Kind.PROBABILITY, _HIGHER, "peptideprophet_probability|PeptideProphet probability"),
    (Kind.PROBABILITY, _LOWER, "Posterior Error Probability|PEP|percolator:PEP|MS:1001493|posterior_error_prob"
     "|mokapot PEP|mokapot_posterior_error_prob|PSM-level local FDR|MS:1002351|OpenMS:ConsensusID PEP"),
    (Kind.PROBABILITY, _HIGHER, "Posterior Probability|PSM-level probability|MS:1002357"),
    (Kind.PROBABILITY, _HIGHER, "Paragon:confidence|MS:1001167"),
    (Kind.PROBABILITY, _HIGHER, "Scaffold:Peptide Probability|MS:1001568"),
    (Kind.Q_VALUE, _LOWER, "combined FDRScore|PSM-level combined FDRScore|MS:1002356|MS:1002125"),
    (Kind.Q_VALUE, _LOWER, "FDRScore|PSM-level FDRScore|MS:1002355|MS:1001874"),
    (Kind.Q_VALUE, _LOWER, "q-value|percolator:Q value|MS:1001491|PSM-level q-value|MS:1002354|MS-GF:QValue"
     "|MS:1002054|spectrum_q|qval|mokapot q-value|FDR|OpenMS:Target-decoy PSM q-value|MS:1003115"),
)  # fmt: skip

# Names that several engines use, each with the scores that it may stand for.
_SHARED_NAMES = {
    "expect": ("Comet:expectation value", "X!Tandem:expect", "Mascot:expectation value"),
    "E-Value": ("Comet:expectation value", "X!Tandem:expect", "Mascot:expectation value", "MS-GF:EValue"),
}
_ENGINES = re.compile("comet|tandem|msgf|mascot|omssa|sage|fragger|tide|myrimatch|andromeda|amanda|byonic")

# How a value is renamed when another takes its place.
FORMER = "former:"
_KEPT = re.compile(r"_score(?:_\d+)?$")
_RESULT_WORDS = re.compile(
    r"(?<![a-z])(?:pep|fdr|q|p_value|qval|posterior|probability)(?![a-z])|q.?value|fdrscore|decoy|label|^is_best$",
    re.IGNORECASE,
)


def plain_name(name: str) -> str:
    """A name by its letters and digits alone, in lower case."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


_BY_NAME = {
    plain_name(name): Known(names.split("|")[0], kind, higher, order)
    for order, (kind, higher, names) in enumerate(_SCORES)
    for name in names.split("|")
}


@lru_cache(maxsize=4096)
def describe(name: str) -> Known:
    """What is known of the score `name`, also where an OpenMS tool has kept it as `<name>_score`."""
    name = name.removeprefix(FORMER)
    bare = original_name(name)
    return _BY_NAME.get(plain_name(name)) or _BY_NAME.get(plain_name(bare)) or Known(bare.lower(), Kind.UNKNOWN, None)


def original_name(kept: str) -> str:
    """The type that a score had before it was kept as `<type>_score`."""
    return _KEPT.sub("", kept)


def same_score(first: str, second: str) -> bool:
    """Whether two names may mean one score."""
    one, other = describe(first).family, describe(second).family
    return one == other or one in _SHARED_NAMES.get(other, ()) or other in _SHARED_NAMES.get(one, ())


def engines_differ(score: str, first: str, second: str) -> bool:
    """Whether two engines are known to be different ones, so that their raw scores of one name do not compare."""
    one, other = set(_ENGINES.findall(plain_name(first))), set(_ENGINES.findall(plain_name(second)))
    return describe(score).kind in (Kind.UNKNOWN, Kind.CALIBRATED, Kind.RAW) and bool(one and other and not one & other)


def is_known(name: str) -> bool:
    return describe(name).kind != Kind.UNKNOWN


def is_kept(name: str) -> bool:
    """Whether `name` is that of a former main score."""
    return bool(_KEPT.search(name)) or name.startswith(FORMER)


def is_result(name: str) -> bool:
    """Whether `name` is an error rate, a label or an output of these tools: anything that has seen the decoys."""
    if name.startswith((TRANSFER_PREFIX, MIXTURE_PREFIX, FORMER)):
        return True
    if is_known(name):
        return describe(name).kind not in (Kind.CALIBRATED, Kind.RAW)
    return bool(_RESULT_WORDS.search(name))
