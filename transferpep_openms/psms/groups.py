"""Applies the selectors to one search. Decoys are grouped by the same rule as targets."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import IllegalParameter, IncompatibleInput
from ..notices import Notice
from . import shifts
from .cleavage import missed_cleavages
from .decoys import Tag
from .membership import Membership, Rows
from .modifications import default_group_name, infer_fixed, matcher
from .protein_list import ListedProteins
from .protein_selectors import NEEDS_ALL, ProteinMatcher
from .scraps import check_lone_names
from .search import DECOY, Search, distinct
from .selectors import REST, VALUE, Selector, Spec

MAX_GROUPS = 10_000
_SHOWN = 12
_FEW_WITHOUT_PROTEIN = 0.1  # of the decoys


class Grouper:
    """Sorts the hits `rows` of a search into groups. What selectors have in common is worked out once."""

    def __init__(
        self,
        search: Search,
        rows: Rows,
        tag: Tag | None,
        listed: ListedProteins | None,
        descriptions: Mapping[str, str] | None = None,
    ) -> None:
        self._search, self._rows = search, rows
        self._matcher = ProteinMatcher(tag, listed, search.proteins, descriptions)
        self._hits = search.hits.iloc[rows]
        self._columns: dict[str, tuple[Rows, list[Any]]] = {}
        self.warnings: list[Notice] = []

    def membership(self, specs: Sequence[Spec]) -> tuple[Membership, dict[str, str]]:
        """The groups of each hit, and the spec that each group came from.

        The peaks of `each:shift` belong to the whole study, so its name keeps VALUE until `split_shifts`.
        """
        if any(selector.kind == "description" for spec in specs for selector in spec.selectors):
            hits, where = self._search.hits, f"'{self._search.path}'"
            every, of_decoys = (set().union(*set(each["proteins"])) for each in (hits, hits[hits["label"] == DECOY]))
            self.warnings += self._matcher.check_descriptions(every, where, of_decoys)
        if any(selector.kind in NEEDS_ALL for spec in specs for selector in spec.selectors):
            self._check_decoys_have_proteins()
        groups: dict[str, Rows] = {}
        sources: dict[str, str] = {}
        for spec in specs:
            for name, members in self._groups(spec):
                name = name.replace(";", ",")
                if name in groups or name == REST:
                    raise IllegalParameter(f"Two groups are named '{name}'. Rename one, as in NAME={spec.source}.")
                if len(groups) == MAX_GROUPS:
                    raise IllegalParameter(
                        f"'{spec.source}' makes over {MAX_GROUPS:,} groups. Choose a selector with fewer values."
                    )
                groups[name], sources[name] = members, spec.source
        return Membership.of(len(self._hits), groups), sources

    def _check_decoys_have_proteins(self) -> None:
        """MaxQuant's msms.txt names no protein for a decoy."""
        proteins = self._hits["proteins"][self._hits["label"] == DECOY].tolist()
        lacking = proteins.count(())
        if lacking > _FEW_WITHOUT_PROTEIN * len(proteins):
            share, outcome = (f"only {len(proteins) - lacking:,}", "has too few")
            if lacking == len(proteins):
                share, outcome = "none", "cannot have"
            cause = (
                f"In '{self._search.path}', {share} of the {len(proteins):,} decoys has a protein, so a 'protein:' "
                f"group {outcome} decoys, and its error rates are rough."
            )
            remedy = "Give a table that names the decoys' proteins, such as MaxQuant's evidence.txt."
            self.warnings.append(Notice("decoys_without_proteins", cause, remedy))

    def _groups(self, spec: Spec) -> Iterator[tuple[str, Rows]]:
        chosen = np.ones(len(self._hits), bool)
        for selector in spec.selectors:
            chosen &= self._select(selector)
        if spec.each is None or spec.each.text == "shift":
            yield spec.name, np.flatnonzero(chosen)
            return
        codes, names = self._values(spec.each)
        rows = np.flatnonzero(chosen)
        for name, members in Membership(
            codes[rows].astype(np.int32), tuple(each or (VALUE,) for each in names)
        ).groups():
            if name != VALUE:
                yield spec.name.replace(VALUE, name), rows[members]

    def _values(self, selector: Selector) -> tuple[Rows, list[tuple[str, ...]]]:
        """For an `each` selector: every hit's index into a list of the values that it has."""
        if selector.text == "mod":
            codes, forms = self._distinct("modifications")
            check_lone_names(forms, np.bincount(codes), f"'{self._search.path}'")
            fixed = self._search.fixed_modifications
            fixed = infer_fixed(self._search.hits) if fixed is None else fixed
            variable = {each for form in forms for each in form if each.label not in fixed}
            names = {each: name for each in variable if (name := default_group_name(each))}
            return codes, [tuple({names[each] for each in form if each in names}) for form in forms]
        if selector.text == "charge":
            codes, charges = self._distinct("charge")
            return codes, [(str(charge),) if charge else () for charge in charges]
        codes, texts = self._meta(selector.key)
        return codes, [(text,) if text else () for text in texts]

    def _select(self, selector: Selector) -> NDArray[np.bool_]:
        if selector.kind in ("shift", "charge", "missed", "length"):
            values = self._numbers(selector.kind)
            inside = (values >= selector.low) & (values <= selector.high)
            # A hit whose value is unknown is on neither side.
            return (inside != selector.negated) & ~np.isnan(values)
        return self._matches(selector) != selector.negated

    def _matches(self, selector: Selector) -> NDArray[np.bool_]:
        text = selector.text
        if selector.kind == "mod":
            is_it = matcher(text)
            return self._by_items("modifications", is_it)
        if selector.kind == "peptide":
            codes, peptides = self._distinct("peptide")
            return np.array([bool(found) for found in map(re.compile(text).search, peptides)], bool)[codes]
        if selector.kind == "meta":
            codes, texts = self._meta(selector.key)
            wanted = {_as_text(text), _as_text(pd.to_numeric(text, errors="coerce")) or text}
            return np.array([each in wanted for each in texts], bool)[codes]
        return self._by_items("proteins", self._matcher.test(selector), every=NEEDS_ALL[selector.kind])

    def _by_items(self, name: str, test: Callable[[Any], bool], every: bool = False) -> NDArray[np.bool_]:
        """Whether any (or every) item in each hit's tuple passes. Each distinct item is tested once."""
        items, item_of, owner, sizes = self._proteins if name == "proteins" else self._modifications
        passed = np.bincount(owner[np.fromiter(map(test, items), bool, len(items))[item_of]], minlength=len(sizes))
        matches: NDArray[np.bool_] = (passed > 0) & (passed == sizes) if every else passed > 0
        return matches[self._distinct(name)[0]]

    @cached_property
    def _proteins(self) -> tuple[list[Any], Rows, Rows, Rows]:
        return _flatten(self._distinct("proteins")[1])

    @cached_property
    def _modifications(self) -> tuple[list[Any], Rows, Rows, Rows]:
        return _flatten(self._distinct("modifications")[1])

    def _distinct(self, name: str) -> tuple[Rows, list[Any]]:
        if name not in self._columns:
            self._columns[name] = distinct(self._hits[name])
        return self._columns[name]

    def _meta(self, key: str) -> tuple[Rows, list[str]]:
        if f"meta:{key}" not in self._columns:
            absent = pd.Series([None] * len(self._rows))
            codes, values = distinct(
                self._search.values[key].iloc[self._rows] if key in self._search.values else absent
            )
            self._columns[f"meta:{key}"] = codes, [_as_text(value) for value in values]
        return self._columns[f"meta:{key}"]

    def _numbers(self, kind: str) -> NDArray[np.float64]:
        if kind == "shift":
            return np.asarray(self._hits["mass_shift"], np.float64)
        if kind == "charge":
            return np.where(self._hits["charge"] == 0, np.nan, self._hits["charge"])
        if kind == "missed":
            return self._missed
        codes, peptides = self._distinct("peptide")
        return np.array([len(peptide) for peptide in peptides], np.float64)[codes]

    @cached_property
    def _missed(self) -> NDArray[np.float64]:
        stated = np.asarray(self._hits["missed"], np.float64)
        if (stated >= 0).all():
            return stated
        if not (enzyme := self._search.enzyme) or enzyme == "unknown_enzyme":
            enzyme = "Trypsin"
            self.warnings.append(
                Notice(
                    "input",
                    "The file names no enzyme, so missed cleavages were counted as for trypsin.",
                    "For another enzyme, select by peptide:REGEX.",
                )
            )
        codes, peptides = self._distinct("peptide")
        try:
            return np.where(stated >= 0, stated, missed_cleavages(peptides, enzyme)[codes])
        except KeyError:
            raise IncompatibleInput(
                f"'{self._search.path}' states no missed cleavages, and its enzyme '{enzyme}' is unknown. "
                "Select them with peptide:REGEX."
            ) from None

    def holdings(self, spec: Spec) -> str:
        """What the file does hold, for a spec that matched nothing."""
        selectors = [*spec.selectors, *([spec.each] if spec.each else [])]
        return "; ".join(dict.fromkeys(map(self._holding, selectors)))

    def _holding(self, selector: Selector) -> str:
        kind = selector.text if selector.kind == "each" else selector.kind
        if kind == "mod":
            counts = Counter(each.label for form in self._hits["modifications"].tolist() for each in form)
            return _some("the modifications", [label for label, _ in counts.most_common()])
        if kind == "meta":
            if texts := sorted(filter(None, self._meta(selector.key)[1])):
                return _some(f"for '{selector.key}' the values", texts)
            return _some("the meta-values", list(self._search.values.columns), 3 * _SHOWN)
        if kind == "peptide":
            return _some("the peptides", self._distinct("peptide")[1], 3)
        if kind == "description":
            texts = list(dict.fromkeys(filter(None, map(self._matcher.descriptions.get, self._proteins[0]))))
            return _some("the descriptions", [f"'{text[:80]}'" for text in texts], 3)
        if kind in NEEDS_ALL:
            return _some("the proteins", list(map(self._matcher.target_of, self._proteins[0])), 5)
        values = self._numbers(kind)
        return f"no {kind} values" if np.isnan(values).all() else f"{kind} {np.nanmin(values):g}..{np.nanmax(values):g}"


def split_shifts(membership: Membership, mass_shifts: NDArray[np.floating], peaks: Sequence[float]) -> Membership:
    """Replace each group that stands for `each:shift` by one group for each peak."""
    groups = {}
    for name, rows in membership.groups():
        if VALUE in name:
            nearest = shifts.assign(mass_shifts[rows].astype(np.float64), tuple(peaks))
            for index in np.unique(nearest[nearest >= 0]).tolist():
                groups[name.replace(VALUE, f"{peaks[index]:+.3f}")] = rows[nearest == index]
        elif name != REST:
            groups[name] = rows
    return Membership.of(len(membership.codes), groups)


def _flatten(tuples: list[tuple[Any, ...]]) -> tuple[list[Any], Rows, Rows, Rows]:
    """The distinct items; for each occurrence its item and its tuple; and the tuples' sizes."""
    index: dict[Any, int] = {}
    item_of = np.array([index.setdefault(item, len(index)) for items in tuples for item in items], np.intp)
    sizes = np.array([len(items) for items in tuples], np.intp)
    return list(index), item_of, np.repeat(np.arange(len(tuples)), sizes), sizes


def _as_text(value: Any) -> str:
    if value is None or pd.isna(value) is True:
        return ""
    text = f"{float(value):.15g}" if isinstance(value, float | np.number) else str(value)
    text = text.lower() if text.lower() in ("true", "false") else text
    return re.sub(r"[\x00-\x1f]", " ", text)


def _some(what: str, items: Sequence[str], shown: int = _SHOWN) -> str:
    if not items:
        return what.replace("the ", "no ")
    more = f" and {len(items) - shown:,} more" if len(items) > shown else ""
    return f"{what} {', '.join(items[:shown])}{more}"
