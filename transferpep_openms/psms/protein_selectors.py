"""The selectors that class a hit, or a protein group, by its proteins. Decoys are classed as their targets are."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from ..errors import IllegalParameter, IncompatibleInput
from ..notices import Notice
from .decoys import Tag
from .descriptions import Descriptions
from .protein_list import ListedProteins
from .selectors import Selector

# Each kind of protein selector, and whether all of a hit's proteins have to match it. Otherwise one is enough.
NEEDS_ALL = {"protein": True, "any_protein": False, "listed": False, "description": True}
# With more of the decoys unclassed, a group would seem markedly cleaner than it is.
_MAX_UNDESCRIBED = 0.05
_GIVE_DATABASE = "Give the searched FASTA file as -database, or select by accession with 'listed'."


class ProteinMatcher:
    """Tests accessions as the file spells them, with their decoy tags.

    `proteins` is `Search.proteins`, and `database` maps the accessions of the searched FASTA file to descriptions.
    """

    def __init__(
        self,
        tag: Tag | None,
        listed: ListedProteins | None,
        proteins: Mapping[str, Mapping[str, Any]],
        database: Mapping[str, str] | None = None,
    ) -> None:
        self.target_of: Callable[[str], str] = tag.strip if tag else str
        self._listed, self._proteins, self._database = listed, proteins, database or {}

    @cached_property
    def descriptions(self) -> Descriptions:
        return Descriptions(self._proteins, self._database, self.target_of)

    def test(self, selector: Selector) -> Callable[[str], bool]:
        """Whether one accession matches a selector of a kind in NEEDS_ALL. A negation is left to the caller."""
        text = selector.text
        if selector.kind == "description":
            return lambda accession: text in (self.descriptions.get(accession) or "")
        if selector.kind != "listed":
            return lambda accession: text in self.target_of(accession)
        if (listed := self._listed) is None:
            raise IllegalParameter("The selector 'listed' needs a list of proteins. Give it with -group_proteins.")
        return lambda accession: self.target_of(accession) in listed

    def check_descriptions(self, accessions: Iterable[str], where: str, decoys: Iterable[str] = ()) -> list[Notice]:
        """Call this before selecting by description. It stops where targets could be classed and decoys could not.

        `decoys` are the accessions that only their hits' labels show to be decoys.
        """
        known = self.descriptions
        names = sorted(set(accessions))
        lacking = [name for name in names if known.get(name) is None]
        if not lacking:
            return []
        if len(lacking) == len(names):
            raise IncompatibleInput(f"{where} has no protein descriptions to select by. {_GIVE_DATABASE}")
        decoys = {*decoys, *filter(known.is_decoy, names)}
        # Some engines describe no decoy, and a file lists only the targets that were hit.
        targets = set(names).difference(decoys)
        bare_decoys = [name for name in lacking if name in decoys and self.target_of(name) not in targets]
        with_their_own = sum(known.get(name) != known.get(self.target_of(name)) for name in decoys)
        if with_their_own <= _MAX_UNDESCRIBED * len(decoys) < len(bare_decoys):
            raise IncompatibleInput(
                f"In {where}, {len(bare_decoys):,} of {len(decoys):,} decoy proteins, such as '{bare_decoys[0][:60]}', "
                f"have no description, and their targets are not listed. A 'description:' group would lack "
                f"its decoys. {_GIVE_DATABASE}"
            )
        cause = (
            f"{len(lacking):,} of {len(names):,} proteins, such as '{lacking[0][:60]}', have no description, "
            "so 'description:' cannot select them."
        )
        return [Notice("input", cause, _GIVE_DATABASE)]
