"""The target proteins of a FASTA file, and the target-plus-shuffled databases made from them."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...errors import IllegalParameter, InputEmpty
from ...formats import fasta
from ...formats.fasta import Entry
from ...psms.decoys import DECOY_PREFIX, Tag, find_tag

log = logging.getLogger(__name__)


def read_targets(path: str, tag: Tag | None = None) -> list[Entry]:
    """The entries of a FASTA file, without its decoys: those that the search's `tag` marks, or else another."""
    entries = [entry for entry in fasta.read(path) if entry.sequence]
    accessions = [entry.accession for entry in entries]
    if not (tag and any(map(tag.marks, accessions))):
        tag = _decoy_tag(accessions)
    targets = [entry for entry in entries if not (tag and tag.marks(entry.accession))]
    if not targets:
        raise InputEmpty(f"'{path}' holds no target protein with a sequence. Give the database of the target proteins.")
    if len(targets) < len(entries):
        log.info("'%s' holds %s decoys with %s, which are left out.", path, f"{len(entries) - len(targets):,}", tag)
    if repeated := [name for name, count in Counter(entry.accession for entry in targets).items() if count > 1]:
        log.warning(
            "%s accessions stand more than once in '%s', such as '%s'. Entries of one accession count as one protein.",
            f"{len(repeated):,}",
            path,
            repeated[0],
        )
    return targets


def _decoy_tag(accessions: Sequence[str]) -> Tag | None:
    """A tag on a large share of the entries, or on the twins of other entries. A few real names look like tags."""
    if (tag := find_tag(accessions)) is None:
        return None
    known, marked = set(accessions), list(filter(tag.marks, accessions))
    are_twins = all(tag.strip(name) in known for name in marked)
    return tag if are_twins or 4 * len(marked) >= len(accessions) else None


def check_prefix(prefix: str, targets: Sequence[Entry]) -> None:
    if prefix.split() != [prefix]:
        raise IllegalParameter(f"-decoy_string cannot be '{prefix}'. Give a prefix without spaces, such as DECOY_.")
    if taken := next((entry.accession for entry in targets if entry.accession.startswith(prefix)), None):
        raise IllegalParameter(f"The target '{taken}' starts with '{prefix}'. Choose another -decoy_string.")


def shuffled(targets: Sequence[Entry], seed: int, number: int, prefix: str) -> Iterator[Entry]:
    """One decoy a target, with its residues in random order. Each `number` is a permutation of its own."""
    generator = np.random.default_rng([seed, number])
    for accession, _, sequence in targets:
        residues = generator.permutation(np.frombuffer(sequence.encode("ascii"), np.uint8))
        yield Entry(prefix + accession, f"shuffled, seed {seed}, permutation {number}", residues.tobytes().decode())


def write_permuted(path: Path, targets: Sequence[Entry], seed: int, number: int, prefix: str = DECOY_PREFIX) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        fasta.write(targets, stream)
        fasta.write(shuffled(targets, seed, number, prefix), stream)
