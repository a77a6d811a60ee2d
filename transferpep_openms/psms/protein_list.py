"""The proteins of the selector `listed`."""

import re
from collections.abc import Iterable

_UNIPROT = re.compile(r"(?:sp|tr)\|([^|]+)\|([^|]*)")


class ListedProteins:
    """A set of accessions in which `P02769` and `ALBU_BOVIN` each stand for `sp|P02769|ALBU_BOVIN`, and back."""

    def __init__(self, accessions: Iterable[str]) -> None:
        self.accessions = frozenset(accessions)
        self._fields = {field for accession in self.accessions for field in _fields(accession)}

    def __contains__(self, accession: str) -> bool:
        # Some engines report the whole FASTA header.
        names = spellings(accession)
        return names[1] in self._fields or not self.accessions.isdisjoint(names)


def spellings(accession: str) -> tuple[str, ...]:
    """The names by which another file may know this protein."""
    name = (accession.split() or [""])[0]
    return accession, name, *_fields(name)


def _fields(accession: str) -> tuple[str, ...]:
    found = _UNIPROT.fullmatch(accession)
    return found.groups() if found else ()
