"""The FASTA file that was searched. It may be large, so it is streamed, and only when something needs it."""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from ..errors import IncompatibleInput
from ..formats import fasta
from ..formats.source import open_binary
from ..notices import Notice
from ..progress import progress
from ..psms.protein_list import ListedProteins

# With a smaller share of the search's proteins it is another database, and below the second share an incomplete one.
_FEW, _MOST = 0.25, 0.9


@dataclass(frozen=True)
class Database:
    path: str

    def entries(self) -> Iterator[fasta.Entry]:
        return progress(fasta.read(self.path), "Reading the database's entries")

    @cached_property
    def fingerprint(self) -> str:
        """What tells the steps of a study that they have the same database, under any name and compression."""
        digest = hashlib.sha256()
        with open_binary(self.path) as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
        return digest.hexdigest()

    def descriptions(self) -> Mapping[str, str]:
        """By accession. Each process reads them once for all its searches."""
        status = os.stat(self.path)
        return _descriptions(self, status.st_mtime_ns, status.st_size)

    def check(self, searched: Collection[str], accessions: Iterable[str]) -> list[Notice]:
        """Stop unless the database's `accessions` include enough of the target proteins that the search names."""
        wanted = ListedProteins(name.split()[0] for name in searched if name.strip())
        found = ListedProteins(name for name in accessions if name in wanted)
        lacking = sorted(name for name in searched if name not in found)
        share = 1 - len(lacking) / max(len(searched), 1)
        if share >= _MOST:
            return []
        finding = f"only {100 * share:.0f} % of the search's accessions match, and it lacks '{lacking[0][:60]}' for one"
        remedy = "Give -database the FASTA file that was searched."
        if share < _FEW:
            raise IncompatibleInput(f"'{self.path}' is not the searched database: {finding}. {remedy}")
        return [Notice("incomplete_database", f"'{self.path}' may not be the whole database: {finding}.", remedy)]


@lru_cache(maxsize=1)
def _descriptions(database: Database, *_version: int) -> Mapping[str, str]:
    return {entry.accession: entry.description for entry in database.entries()}
