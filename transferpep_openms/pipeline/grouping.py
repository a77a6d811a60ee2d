"""The groups that the user has asked for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import IllegalParameter, InputEmpty
from ..formats import fasta
from ..formats.source import open_text
from ..psms.protein_list import ListedProteins
from ..psms.protein_selectors import NEEDS_ALL
from ..psms.selectors import Spec, parse_specs

DEFAULT_GROUPS = ("each:mod",)


@dataclass(frozen=True)
class Grouping:
    groups: tuple[str, ...] = DEFAULT_GROUPS
    proteins: tuple[str, ...] | None = None  # the accessions of the selector `listed`

    def __post_init__(self) -> None:
        if self.proteins is None and any(each.kind == "listed" for spec in self.specs for each in spec.selectors):
            raise IllegalParameter("The selector 'listed' needs a list of proteins. Give it with -group_proteins.")

    @classmethod
    def of(cls, values: Mapping[str, Any], default: tuple[str, ...] = DEFAULT_GROUPS) -> "Grouping":
        """From the values of a tool's parameters. Python may give the accessions in place of their file."""
        given = values["group_proteins"]
        if isinstance(given, str):
            return cls(tuple(values["groups"]) or default, read_accessions(given) if given else None)
        return cls(tuple(values["groups"]) or default, tuple(sorted(set(given))))

    @cached_property
    def specs(self) -> tuple[Spec, ...]:
        return parse_specs(self.groups)

    @cached_property
    def listed(self) -> ListedProteins:
        return ListedProteins(self.proteins or ())

    @cached_property
    def meta_keys(self) -> frozenset[str]:
        """The values that a reader has to load. "Description" asks it for the proteins' descriptions."""
        selectors = [each for spec in self.specs for each in (*spec.selectors, spec.each) if each]
        return frozenset(
            filter(None, ("Description" if each.kind == "description" else each.key for each in selectors))
        )

    @property
    def uses_proteins(self) -> bool:
        return any(each.kind in NEEDS_ALL for spec in self.specs for each in spec.selectors)

    @property
    def uses_shifts(self) -> bool:
        return any(spec.each and spec.each.text == "shift" for spec in self.specs)


def read_accessions(path: str) -> tuple[str, ...]:
    """The proteins of a FASTA file, or of a list of accessions between white space, commas or semicolons."""
    with open_text(path) as stream:
        lines = [text for line in stream if (text := line.strip()) and text[0] not in "#;"]
    if lines and lines[0].startswith(">"):
        accessions = [entry.accession for entry in fasta.read(path)]
    else:
        accessions = [word for line in lines for word in re.findall(r'[^\s,;"]+', line)]
    if not accessions:
        raise InputEmpty(f"'{path}' names no protein. Give a FASTA file, or one accession on each line.")
    return tuple(sorted(set(accessions)))
