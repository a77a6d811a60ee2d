"""Signs that a file's notation for modifications was not understood, so that its groups would mean nothing."""

import re
from collections import Counter
from collections.abc import Iterable

from ..errors import IncompatibleInput
from .naming import look_up
from .search import Modification

_SYNTAX = re.compile(
    r"""['"]\s*[:,\]}]|[\[{]\s*['"]|[{}]"""  # a piece of JSON or Python
    r"| (?:on|of) [A-Z] .+ (?:on|of) [A-Z]\b"  # several modifications that were taken for one
    r"|(?i:unimod|mod):\d+\W|\W(?i:unimod):\d|\d\.\d{3}.*[\[(@]|[\[(@][+-]?\d+\.\d{3}"  # an accession or a mass, unread
    r"|^\d+x[A-Z]|^[A-Z]?\d+[A-Z]?[:=@]|[(\[][A-Z]\d+[)\]]| \[\d+\]$"  # a count or a position, unread
)
# Glycans are named by their composition, as in H5N4A2 and HexNAc(2)Hex(5), and a search may find hundreds.
_GLYCAN = re.compile(r"(?:[A-Z]\d+)+|(?:(?:d?Hex[A-Za-z]*|Fuc|Neu[AG]c|Pent|Phospho|Sulfo?)\(?\d+\)?)+")
_POSITION = re.compile(r"(?<![A-Za-z0-9])[A-Z]?\d+[A-Z]?\b(?!\(|-plex)")
_MOST_POSITIONS = 2  # "Oxidation 2" may be a user's own name, but several such names hold positions
_MOST_LONE_NAMES = 100


def first_scrap(modifications: Iterable[Modification]) -> str | None:
    """A name that is a piece of some notation and no name, if there is one."""
    names = sorted({each.name for each in modifications if not each.unimod and not each.mass})
    numbered: Counter[str] = Counter()
    for name in (name for name in names if not _GLYCAN.fullmatch(name)):
        if _SYNTAX.search(name) or any(name.count(opening) != name.count(closing) for opening, closing in ("()", "[]")):
            return name
        if any(look_up(word)[0] for word in re.findall("[A-Za-z]{4,}", name)):
            stem = _POSITION.sub("", name)
            numbered[stem] += 1
            if numbered[stem] > _MOST_POSITIONS:
                return name
    return None


def check_lone_names(forms: Iterable[tuple[Modification, ...]], counts: Iterable[int], where: str) -> None:
    """Stop before hundreds of unknown names make a group of one each. `counts` are the hits that have each form."""
    hits_with: Counter[str] = Counter()
    for form, count in zip(forms, counts, strict=True):
        hits_with.update(dict.fromkeys((each.name for each in form if not each.unimod), count))
    lone = [name for name, count in hits_with.items() if count == 1 and not _GLYCAN.fullmatch(name)]
    if len(lone) > _MOST_LONE_NAMES:
        raise IncompatibleInput(
            f"In {where}, {len(lone):,} modifications that Unimod lacks, such as {min(lone)[:60]!r}, have one hit "
            "each, so their notation was probably not understood. Check the peptides; if they are right, name the "
            "groups with -groups, or use each:shift for an open search."
        )
