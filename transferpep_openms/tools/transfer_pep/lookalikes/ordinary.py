"""The one pass over `-database`, which shows the ordinary peptides that were not identified."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import pandas as pd

from ....notices import Notice
from ....psms.lookalikes.neighbours import Finder
from ....psms.protein_list import ListedProteins
from ....psms.protein_selectors import ProteinMatcher
from ....psms.selectors import Spec
from ..settings import Settings
from .clues import Clues, belongs


def search_database(
    finder: Finder, specs: Sequence[Spec], clues: Sequence[Clues], settings: Settings
) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    """For each spec, the matches in the target entries that do not belong to it."""
    if (database := settings.database) is None:
        return {}, []
    matcher = ProteinMatcher(None, settings.grouping.listed, {}, settings.descriptions())
    tests, tags = [_entry_test(spec, matcher, clues) for spec in specs], {each.tag for each in clues if each.tag}
    accessions: list[str] = []

    def ordinary() -> Iterator[str]:
        for accession, _, sequence in database.entries():
            if not all(test(accession) for test in tests) and not any(tag.marks(accession) for tag in tags):
                accessions.append(accession)
                yield sequence

    matches = finder.find(ordinary())
    notices = database.check({name for each in clues for name in each.outside}, accessions)
    codes, sources = pd.factorize(matches["source"])
    return {
        spec.source: matches[~np.array([test(accessions[source]) for source in sources], bool)[codes]]
        for spec, test in zip(specs, tests, strict=True)
    }, notices


def _entry_test(spec: Spec, matcher: ProteinMatcher, clues: Sequence[Clues]) -> Callable[[str], bool]:
    # A search may spell an accession otherwise than the database does. No hit may meet its own protein.
    named = ListedProteins(word for each in clues for name in each.inside[spec.source] for word in name.split()[:1])
    is_selected = belongs(spec, matcher)
    return lambda accession: is_selected(accession) or accession in named
