"""The proteins' descriptions, for the selector `description`. A decoy's has to say what its target's says."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from .protein_list import spellings

# The words with which database builders say no more than that an entry is a decoy.
_FILLER = re.compile(
    r"\b(?:decoy|reversed?|rev|shuffled?|scrambled|random(?:i[sz]ed)?|false|mimic|sequence|protein|entry|version"
    r"|of|for|from|the|an?|no|description|unknown)\b|[\W\d_]",
    re.IGNORECASE,
)
_ENOUGH_PAIRS = 5


class Descriptions:
    """Looks in `database` (accession to description) first, since result files cut descriptions short or omit them.

    `proteins` is `Search.proteins`. `target_of` takes the decoy tag off an accession.
    """

    def __init__(
        self, proteins: Mapping[str, Mapping[str, Any]], database: Mapping[str, str], target_of: Callable[[str], str]
    ) -> None:
        self._proteins, self._target_of = proteins, target_of
        of_file = {name: facts["description"] for name, facts in proteins.items() if facts.get("description")}
        of_database = {short: text for name, text in database.items() for short in spellings(name)} | dict(database)
        self._sources = of_database, of_file

    def is_decoy(self, accession: str) -> bool:
        return self._target_of(accession) != accession or bool(self._proteins.get(accession, {}).get("is_decoy"))

    def get(self, accession: str) -> str | None:
        """None where nothing useful is known. A decoy without a useful description takes its target's."""
        target = self._target_of(accession)
        for source, describes_decoys in zip(self._sources, self._describe_decoys, strict=True):
            if target != accession and describes_decoys and self._says_something(accession, source.get(accession, "")):
                return source[accession]
            if found := next((name for name in spellings(target) if name in source), None):
                return source[found]
        return None

    def _says_something(self, decoy: str, text: str) -> bool:
        return bool(_FILLER.sub("", text.replace(decoy, "").replace(self._target_of(decoy), "")))

    @cached_property
    def _describe_decoys(self) -> list[bool]:
        """For each source, whether its decoys may repeat their targets' descriptions. Some scramble or replace them."""
        found = []
        for source in self._sources:
            pairs = ((name, text, self._target_of(name)) for name, text in source.items())
            agree = [source[target] in text for name, text, target in pairs if target != name and source.get(target)]
            found.append(len(agree) < _ENOUGH_PAIRS or sum(agree) > 0.1 * len(agree))
        return found
