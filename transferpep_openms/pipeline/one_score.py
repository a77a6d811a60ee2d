"""All files of a study are ranked by one score."""

from collections import Counter
from collections.abc import Sequence

from ..errors import IncompatibleInput
from ..psms.known_scores import describe, engines_differ, same_score
from .inputs import Origin


def common_scores(origins: Sequence[Origin]) -> list[str]:
    """The scores to try for all files, where in some of them another score has beaten the usual one."""
    usual = [origin.score.instead_of or origin.score.name for origin in origins]
    chosen = Counter(describe(origin.score.name).family for origin in origins)
    if len(chosen) < 2 or not all(same_score(name, usual[0]) for name in usual):
        return []
    return [min(chosen, key=lambda family: (-chosen[family], not same_score(family, usual[0]), family)), usual[0]]


def check_one_score(origins: Sequence[Origin], is_named: bool) -> None:
    kinds = {(each.score[:2], each.engine): each for each in origins}.values()
    for first in kinds:
        for second in kinds:
            _check_alike(first, second, is_named)


def _check_alike(first: Origin, second: Origin, is_named: bool) -> None:
    alike = same_score(first.score.name, second.score.name)
    alike &= first.score.higher_is_better == second.score.higher_is_better
    if not alike or (not is_named and engines_differ(first.score.name, first.engine, second.engine)):
        one, other = (f"'{each.path}' by {each.score}{each.engine and ' of '}{each.engine}" for each in (first, second))
        raise IncompatibleInput(
            f"The inputs have different score types, which cannot be ranked together: {one}, and {other}. "
            "Process them apart, or name a score that all of them have with -score."
        )
