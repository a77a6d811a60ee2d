"""Which score ranks the hits, and in which direction."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import IllegalParameter, IncompatibleInput
from ..notices import Notice
from .competition import oriented, spectrum_keys
from .known_scores import FORMER, Kind, describe, is_kept, is_known, is_result, same_score
from .search import DECOY, MIXTURE_PREFIX, MIXTURE_SCORE, PEP, Q_VALUE, TARGET, TRANSFER_PREFIX, Search
from .separation import TRIAL_FDR, accepted, barely_separates, direction_by_decoys, is_coarse
from .table import is_annotated

__all__ = ["Score", "check_direction", "choose", "column", "has_usual_score", "is_candidate", "is_result", "resolve"]

_NEARLY_ALL = 0.9  # of the spectra


class Score(NamedTuple):
    name: str  # a column of `Search.values`
    higher_is_better: bool
    warnings: tuple[Notice, ...] = ()  # where the choice had little to go on
    instead_of: str = ""  # the usual score, where this one was clearly better
    is_weak: bool = False  # whether it barely parts targets from decoys, so that every other column is worth a look

    @property
    def direction(self) -> str:
        """As -score_direction spells it."""
        return "higher" if self.higher_is_better else "lower"

    def __str__(self) -> str:
        return f"'{self.name}' ({self.direction} is better)"


def is_candidate(name: str) -> bool:
    """Whether a reader should load the value `name` for `choose`."""
    return is_known(name) or is_kept(name) or name.startswith((TRANSFER_PREFIX, MIXTURE_PREFIX))


def has_usual_score(search: Search) -> bool:
    """Whether `choose` can do without the columns that are no candidates."""
    names = (name for name in _usable(search) if is_known(name) or name == search.main_score)
    return any(describe(name).kind != Kind.Q_VALUE for name in names) or bool(search.score_types)


def column(search: Search, name: str) -> NDArray[np.float64]:
    """A score's values, with NaN where a hit has no number."""
    values: NDArray[np.float64] = pd.to_numeric(search.values[name], errors="coerce").to_numpy(np.float64)
    return values


def resolve(search: Search, name: str) -> str | None:
    """The column that holds the score `name`: under that name, in another letter case, or under a synonym."""
    columns = _usable(search)
    tests = (
        lambda other: other == name,
        lambda other: other.lower() in (name.lower(), f"{name}_score".lower()),
        lambda other: describe(other).family == describe(name).family,
        lambda other: same_score(other, name),
    )
    return next((other for test in tests for other in columns if test(other)), None)


def choose(search: Search, label: NDArray[np.int8], name: str | None = None, direction: str | None = None) -> Score:
    """The named score, or else the best raw score that nearly all spectra have.

    `direction` is "higher", "lower", or None or "auto" for that of the file.
    """
    score = _choose(search, label, name, direction)
    if not barely_separates(oriented(column(search, score.name), score.higher_is_better), label):
        return score
    return score._replace(warnings=score.warnings + _name_a_better(search, label, score), is_weak=True)


def _choose(search: Search, label: NDArray[np.int8], name: str | None, direction: str | None) -> Score:
    if direction not in (None, "", "auto", "higher", "lower"):
        raise IllegalParameter(f"-score_direction cannot be '{direction}'. Choose from: auto, higher, lower.")
    higher = {"higher": True, "lower": False}.get(direction or "")
    if name := name or (search.main_score if search.score_is_given else None):
        if (found := resolve(search, name)) is None or np.isnan(column(search, found)).all():
            raise IncompatibleInput(f"'{search.path}' has no score '{name}'. Set -score to one of: {_listed(search)}.")
        return _directed(search, label, found, higher)
    if len({describe(each).family for each in search.score_types}) > 1:
        types = " and ".join(f"'{each}'" for each in search.score_types)
        raise IncompatibleInput(
            f"'{search.path}' holds runs with different score types, {types}, which cannot be ranked together. "
            "Process the runs apart, or name a score that all of them have with -score."
        )

    spectra = spectrum_keys(search.hits)
    main = search.main_score if search.main_score in _usable(search) else None
    coverage = {each: _coverage(column(search, each), spectra, label) for each in _usable(search)}
    complete = [each for each in coverage if coverage[each] >= _NEARLY_ALL]
    scores = [each for each in coverage if is_known(each) or each == main or _was_main(search, label, each)]
    # With no complete score, the hits that lack one are counted in a warning.
    ranked = [each for each in scores if each in complete] or [each for each in scores if coverage[each] > 0.5]
    ranked.sort(key=lambda each: _preference(each, main))
    if not ranked and main and not np.isnan(column(search, main)).all():
        ranked = [main]
    if not ranked:
        return _by_decoys_alone(search, label, spectra, complete, higher)
    if describe(ranked[0]).kind == Kind.Q_VALUE and (label == DECOY).any():
        # The score behind a q-value may stand beside it, under a name that is not known here.
        with suppress(IncompatibleInput):
            raw, q = _by_decoys_alone(search, label, spectra, complete, higher), Score(ranked[0], False)
            trials = ((_yield(search, label, spectra, each, fdr) for each in (raw, q)) for fdr in (0.005, TRIAL_FDR))
            if not is_coarse(column(search, raw.name)) and all(by_raw >= 0.8 * by_q for by_raw, by_q in trials):
                return raw
    if higher is not None:
        # A direction on its own speaks of the score that the user sees in the file.
        is_raw = main in ranked and describe(main or "").kind < Kind.PROBABILITY
        return _directed(search, label, main if main and is_raw else ranked[0], higher)

    preferred = _directed(search, label, ranked[0], None)
    if preferred.name == MIXTURE_SCORE or not (label == DECOY).any():
        return preferred
    return _unless_beaten(search, label, spectra, preferred, ranked[1:])


def check_direction(scores: NDArray[np.float64], label: NDArray[np.int8], score: Score, where: str) -> None:
    """Stop where the decoys thin out towards the bad end of the score, not the good one."""
    if direction_by_decoys(scores, label) == (not score.higher_is_better):
        other = "lower" if score.higher_is_better else "higher"
        raise IncompatibleInput(
            f"In {where}, the score {score} contradicts the decoys: they are rarest among the {other} scores. "
            f"Set -score_direction {other}, or check the decoy labels."
        )


def _usable(search: Search) -> list[str]:
    """The columns, without what an earlier run of these tools has derived from them."""
    names = list(search.values.columns)
    own = [name for name in names if name.startswith((TRANSFER_PREFIX, MIXTURE_PREFIX))]
    derived = {*own, PEP, Q_VALUE} - {MIXTURE_SCORE} if own else set()
    derived |= {"pep", "q_value"} if is_annotated(search) else set()
    return [name for name in names if name not in derived]


def _listed(search: Search) -> str:
    numeric = [name for name in _usable(search) if not np.isnan(column(search, name)).all()]
    return ", ".join(f"'{name}'" for name in sorted(numeric, key=lambda name: not is_known(name))[:25])


def _coverage(scores: NDArray[np.float64], spectra: NDArray[np.intp], label: NDArray[np.int8]) -> float:
    """The share of the spectra that have the score; 0 where it cannot rank them, or where no decoy has it."""
    has = ~np.isnan(scores)
    if not has.any() or ((label == DECOY).any() and not has[label == DECOY].any()):
        return 0.0
    if has.sum() > 1 and np.nanmin(scores) == np.nanmax(scores):
        return 0.0
    return float(np.count_nonzero(np.bincount(spectra[has])) / (spectra.max() + 1))


def _was_main(search: Search, label: NDArray[np.int8], name: str) -> bool:
    """Whether a column of unknown name looks like a main score that an OpenMS tool has replaced."""
    return is_kept(name) and not is_result(name) and direction_by_decoys(column(search, name), label) is not None


def _preference(name: str, main: str | None) -> tuple[float, bool, int, bool, str]:
    known = describe(name)
    # Of a column that is neither known nor the main score, only its name suggests that it is a score at all.
    kind = Kind.PROBABILITY + 0.5 if known.kind == Kind.UNKNOWN and name != main else known.kind
    return kind, name != main, known.order, name.startswith(FORMER), name


def _directed(search: Search, label: NDArray[np.int8], name: str, higher: bool | None) -> Score:
    scores = column(search, name)
    if higher is None:
        higher = search.higher_is_better.get(name, describe(name).higher_is_better)
    if higher is not None:
        check_direction(scores, label, Score(name, higher), f"'{search.path}'")
        return Score(name, higher)
    if (higher := direction_by_decoys(scores, label)) is not None:
        return Score(name, higher)
    if "score" in name.lower():
        cause = f"Neither the file nor its decoys show the direction of '{name}', so higher was taken as better."
        return Score(name, True, (Notice("input", cause, "If that is wrong, set -score_direction."),))
    raise IncompatibleInput(
        f"Neither '{search.path}' nor its decoys show whether a higher or a lower '{name}' is better. "
        "Set -score_direction."
    )


def _yield(
    search: Search, label: NDArray[np.int8], spectra: NDArray[np.intp], score: Score, fdr: float = TRIAL_FDR
) -> int:
    return accepted(oriented(column(search, score.name), score.higher_is_better), label, spectra, fdr)


def _unless_beaten(
    search: Search, label: NDArray[np.int8], spectra: NDArray[np.intp], preferred: Score, others: list[str]
) -> Score:
    """Keep the preferred score unless another is clearly better: picking the luckiest would bias the FDR."""
    rivals: dict[str, Score] = {}
    for name in others:
        family, kind, higher, _ = describe(name)
        if kind == Kind.UNKNOWN:
            higher = direction_by_decoys(column(search, name), label)
        if higher is not None and kind != Kind.Q_VALUE and not same_score(name, preferred.name):
            rivals.setdefault(family, Score(name, higher, instead_of=preferred.name))
    if not rivals:
        return preferred
    standard = _yield(search, label, spectra, preferred)
    yields = {rival: _yield(search, label, spectra, rival) for rival in rivals.values()}
    best = max(yields, key=lambda rival: yields[rival])
    return best if yields[best] - standard >= max(0.2 * standard, 3 * yields[best] ** 0.5, 20) else preferred


def _by_decoys_alone(
    search: Search, label: NDArray[np.int8], spectra: NDArray[np.intp], complete: list[str], higher: bool | None
) -> Score:
    """For a file without a main score or a known one: the column that parts targets from decoys best."""
    names = [name for name in complete if not is_result(name)]
    if len(names) == 1:
        return _directed(search, label, names[0], higher)
    if named := [name for name in names if name.lower() == "score"]:
        return _directed(search, label, named[0], higher)
    tried = _tried(search, label, spectra, names)
    yields = {score: count for score, count in tried.items() if higher in (None, score.higher_is_better)}
    if not yields and not _listed(search):
        raise IncompatibleInput(f"'{search.path}' has no numeric score. Export the search with its scores.")
    if not yields:
        raise IncompatibleInput(
            f"'{search.path}' has no known score that nearly all spectra have. Set -score to one of: {_listed(search)}."
        )
    best = max(yields, key=lambda score: (not is_coarse(column(search, score.name)), yields[score]))
    cause = f"No score of a known name was found. '{best.name}' is used, as it separates targets from decoys best."
    return best._replace(warnings=(Notice("input", cause, "If another column is the score, name it with -score."),))


def _tried(search: Search, label: NDArray[np.int8], spectra: NDArray[np.intp], names: list[str]) -> dict[Score, int]:
    """The columns that accept any targets, each in the direction that the decoys show, and how many they accept."""
    directions = {name: direction_by_decoys(column(search, name), label) for name in sorted(names)}
    scores = [Score(name, higher) for name, higher in directions.items() if higher is not None]
    yields = {score: _yield(search, label, spectra, score) for score in scores}
    # A column that passes every target is a label, or a row number in a file sorted by label.
    nearly_all = 0.98 * len(np.unique(spectra[label == TARGET]))
    return {score: count for score, count in yields.items() if 0 < count < nearly_all}


def _name_a_better(search: Search, label: NDArray[np.int8], weak: Score) -> tuple[Notice, ...]:
    """The column is named and not used, since one that is not known as a score may have seen the labels."""
    spectra = spectrum_keys(search.hits)
    names = [name for name in _usable(search) if name != weak.name and (is_known(name) or not is_result(name))]
    yields, own = _tried(search, label, spectra, names), _yield(search, label, spectra, weak)
    best = max(yields, key=lambda score: yields[score], default=None)
    if best is None or yields[best] < 2 * own + 20:
        return ()
    cause = (
        f"The score {weak} barely separates targets from decoys. Counting decoys, it accepts {own:,} targets at "
        f"{100 * TRIAL_FDR:g} % FDR, where {best} accepts {yields[best]:,}."
    )
    return (Notice("input", cause, f"If '{best.name}' is a score, name it with -score."),)
