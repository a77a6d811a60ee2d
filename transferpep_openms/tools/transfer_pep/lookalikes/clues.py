"""What the search for look-alikes needs of one file. Only groups that are defined by proteins make it necessary."""

import json
import zlib
from collections.abc import Callable, Mapping
from heapq import nsmallest
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ....pipeline.inputs import Loaded
from ....psms.decoys import Tag
from ....psms.modifications import infer_fixed
from ....psms.protein_selectors import NEEDS_ALL, ProteinMatcher
from ....psms.search import TARGET, Modification, Search, distinct
from ....psms.selectors import Spec
from ....psms.tolerance import Tolerance
from ..settings import Settings

if TYPE_CHECKING:
    import pyarrow as pa

_SAMPLE = 500  # accessions by which the searched database is known
_CARBAMIDOMETHYL = 57.021464


class Clues(NamedTuple):
    # For each best hit: `sequence`, `precursor_shift`, `modifications` (as JSON, where a group may need them), and for
    # each spec the column `inside_column`, which says whether all the hit's proteins belong to its groups.
    table: "pa.Table"
    inside: Mapping[str, list[str]]  # for each spec, the target accessions that belong to it
    outside: list[str]  # a sample of the other target accessions
    fixed: Mapping[str, float]  # the mass of each site's fixed modification
    searched: list[str]  # the labels of the variable modifications
    tolerance: Tolerance | None
    tag: Tag | None

    def as_json(self) -> dict[str, Any]:
        tag = self.tag and [self.tag.prefixes, self.tag.suffixes, self.tag.anywhere]
        return {**self._asdict(), "table": self.table.column_names, "tag": tag}

    @classmethod
    def from_json(cls, described: Mapping[str, Any], table: "pa.Table") -> "Clues":
        tolerance, tag = described["tolerance"], described["tag"]
        return cls(**described)._replace(
            table=table.select(described["table"]),
            tolerance=tolerance and Tolerance(*tolerance),
            tag=tag and Tag(*map(tuple, tag)),
        )


def inside_column(spec: Spec) -> str:
    return f"inside:{spec.source}"


def belongs(spec: Spec, matcher: ProteinMatcher) -> Callable[[str], bool]:
    """Whether a protein, taken alone, passes the spec's protein selectors. All others are the ordinary proteins."""
    tests = [(matcher.test(each), each.negated) for each in spec.selectors if each.kind in NEEDS_ALL]
    return lambda accession: all(test(accession) != negated for test, negated in tests)


def collect(loaded: Loaded, settings: Settings) -> Clues | None:
    if not settings.examined_specs:
        return None
    import pyarrow as pa

    search, tag = loaded.search, loaded.decoys.tag
    hits = search.hits.iloc[loaded.rows]
    holders, protein_sets = distinct(hits["proteins"])
    accessions = {name for proteins in protein_sets for name in proteins}
    targets = target_accessions(loaded)
    matcher = ProteinMatcher(tag, settings.grouping.listed, search.proteins, settings.descriptions())

    columns, inside, outside = {}, {}, set()
    for spec in settings.examined_specs:
        members = set(filter(belongs(spec, matcher), accessions))
        is_inside = [bool(proteins) and members.issuperset(proteins) for proteins in protein_sets]
        columns[inside_column(spec)] = np.array(is_inside, bool)[holders]
        inside[spec.source] = sorted(members & targets)
        outside |= targets - members
    forms, modification_sets = distinct(hits["modifications"])
    spelled = np.array([json.dumps(form) if form else "" for form in modification_sets], object)
    table = {
        "sequence": pa.array(hits["peptide"].to_numpy(), pa.large_string()),
        "modifications": pa.array(
            np.where(np.any(list(columns.values()), axis=0), spelled[forms], ""), pa.large_string()
        ),
        "precursor_shift": hits["mass_shift"].to_numpy(np.float32),
    }
    sample = nsmallest(_SAMPLE, outside, key=lambda name: (zlib.crc32(name.encode(errors="replace")), name))
    return Clues(
        pa.table(table | columns), inside, sample, *_settings(search, modification_sets), search.tolerance, tag
    )


def target_accessions(loaded: Loaded) -> set[str]:
    rows, tag = loaded.rows[loaded.decoys.label[loaded.rows] == TARGET], loaded.decoys.tag
    names = {name for proteins in distinct(loaded.search.hits["proteins"].iloc[rows])[1] for name in proteins}
    return {name for name in names if not (tag and tag.marks(name))}


def modifications(spelled: str) -> tuple[Modification, ...]:
    return tuple(Modification(*each) for each in json.loads(spelled or "[]"))


def _settings(search: Search, forms: list[tuple[Modification, ...]]) -> tuple[dict[str, float], list[str]]:
    """The fixed and the variable modifications that the best hits show."""
    declared = search.fixed_modifications
    labels = infer_fixed(search.hits) if declared is None else declared
    carried = sorted({each for form in forms for each in form})
    fixed = {each.site: each.mass for each in carried if each.label in labels}
    # Many tables leave the fixed modifications out, and nearly every sample's cysteines are alkylated.
    if declared is None and all(each.site != "C" for each in carried):
        fixed["C"] = _CARBAMIDOMETHYL
    return fixed, sorted({each.label for each in carried} - labels)
