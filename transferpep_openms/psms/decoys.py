"""Which hits are decoys: by the file's labels, else by a tag on the accessions."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..notices import Notice
from .search import DECOY, TARGET, UNLABELLED, Search, distinct

NONE_FOUND = "none found"
DECOY_PREFIX = "DECOY_"
LOOKED_FOR = "decoy labels, and accession tags such as DECOY_, rev_, XXX_, REVERSE_, #REV#, _rev and _SHUFFLED"

_WORD = r"(?:decoy|dec|reversed?|rev|shuffled?|randomi[sz]ed|random|xxx)"
_PREFIX = re.compile(
    rf"#+{_WORD}#+_?|(?:{_WORD}|(?:decoy|shuffled?|random)\d)[_:-]+|RRRRR|(?-i:Rnd)\d_?|(?:decoy|reversed?)(?=[a-z]{{2}}\|)",
    re.IGNORECASE,
)
# Some database builders tag UniProt's accession field: sp|DECOY_P12345|NAME.
_INFIX = re.compile(rf"(?:sp|tr)\|({_WORD}_+)[^|]+\|", re.IGNORECASE)
_SUFFIX = re.compile(r"[_:.-](?:decoy|reversed?|rev|shuffled?)(?=$|\|)", re.IGNORECASE)
# Other databases put this before their pseudogenes, so it marks decoys only where no other prefix does.
_PSEUDO = "pseudo_"
# UniProt's names for the retroviral protein Rev, such as REV_HV1H2.
_VIRAL_REV = re.compile(
    r"REV_(?:HV[12]|SIV|FIV|BIV|CAEV|EIAV|VILV|OMVV|JEMBR|MMTV|HTL|9[A-Z]{4})[A-Z0-9]{0,2}(?![A-Za-z0-9])"
)
# A tag that is this much rarer than the commonest is part of some real protein's name.
_RARE = 0.2
_MOST_TAGS = 20
_MAYBE_PSEUDOGENES = Notice(
    "input",
    f"Proteins that start with '{_PSEUDO}' are taken as the decoys. Some databases name their pseudogenes so.",
    f"If they are decoys, -decoy_string {_PSEUDO} ends this warning. If not, the search lacks decoys.",
)
# With this many target-decoy combinations, a database of 20,000 proteins gives five pairs by chance alone.
_PAIRS_ARE_DUE = 10**5


@dataclass(frozen=True)
class Tag:
    """The text that marks a decoy's accession. A database with several decoys a target may have several."""

    prefixes: tuple[str, ...] = ()
    suffixes: tuple[str, ...] = ()
    anywhere: tuple[str, ...] = ()

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        places = ((r"^{}", self.prefixes), (r"{}(?=$|\|)", self.suffixes), ("{}", self.anywhere))
        return re.compile("|".join(form.format(re.escape(text)) for form, texts in places for text in texts))

    def strip(self, accession: str) -> str:
        """The accession without the tag."""
        stripped = self._pattern.sub("", accession)
        if stripped != accession and (viral := _VIRAL_REV.search(accession)):
            return self._pattern.sub(lambda found: found[0] * (found.start() == viral.start()), accession)
        return stripped

    def marks(self, accession: str) -> bool:
        return self.strip(accession) != accession

    def __str__(self) -> str:
        places = (("prefix", self.prefixes), ("suffix", self.suffixes), ("tag", self.anywhere))
        return ", ".join(f"the {place} '{text}'" for place, texts in places for text in texts)


class Decoys(NamedTuple):
    label: NDArray[np.int8]  # TARGET, DECOY or UNLABELLED for each hit
    tag: Tag | None
    source: str = ""  # in words, for the log
    warnings: tuple[Notice, ...] = ()  # where the tag overruled labels
    added_prefix: str = ""  # the tag, if it is not the file's own


def find_tag(accessions: Iterable[str], decoy_string: str | None = None) -> Tag | None:
    """The usual decoy tags that these accessions carry; or `decoy_string`, at the place where they carry it."""
    names = set(accessions)
    if decoy_string:
        places = (Tag(prefixes=(decoy_string,)), Tag(suffixes=(decoy_string,)))
        holders = [name for name in names if decoy_string in name]
        commonest = max(places, key=lambda tag: sum(map(tag.marks, holders)))
        return commonest if 2 * sum(map(commonest.marks, holders)) > len(holders) else Tag(anywhere=(decoy_string,))

    counts: Counter[tuple[str, str]] = Counter()
    for name in names:
        if (prefix := _PREFIX.match(name)) and not _VIRAL_REV.match(name):
            counts["prefixes", prefix[0]] += 1
        elif name.startswith(_PSEUDO):
            counts["prefixes", _PSEUDO] += 1
        elif infix := _INFIX.match(name):
            counts["anywhere", infix[1]] += 1
        else:
            counts.update(("suffixes", suffix) for suffix in set(_SUFFIX.findall(name)))
    if any(place == "prefixes" and text != _PSEUDO for place, text in counts):
        del counts["prefixes", _PSEUDO]
    places_found: dict[str, tuple[str, ...]] = {}
    # The longer first, so that "REV__" is not stripped as "REV_".
    for place, text in sorted(counts, key=lambda key: (-len(key[1]), key)):
        if counts[place, text] >= _RARE * max(counts.values()):
            places_found[place] = (*places_found.get(place, ()), text)
    return Tag(**places_found) if places_found else None


def declared_tag(accessions: Collection[str], pattern: str) -> Tag | None:
    """The tag that a file's own regular expression for decoys finds, such as Rnd for "^Rnd" or "Rnd.*"."""
    pattern = re.sub(r"^\^?\.[*+]|(?<!\\)\.[*+]\$?$", "", pattern.strip())
    # The pattern comes from the file. One with many or nested repeats could take for ever.
    if not 0 < len(pattern) <= 100 or re.search(r"\)[*+{]", pattern) or len(re.findall(r"[*+?{]", pattern)) > 2:
        return None
    try:
        matches = [found for found in map(re.compile(pattern).search, accessions) if found and found[0]]
    except (re.error, OverflowError):
        return None
    # A usual tag also takes in its separator: MS-GF+ declares ^XXX and writes XXX_.
    usual = find_tag(found.string for found in matches)
    if usual and sum(map(usual.marks, accessions)) == len(matches):
        return usual
    places: dict[str, set[str]] = {"prefixes": set(), "suffixes": set(), "anywhere": set()}
    for found in matches:
        before, after = found.string[: found.start()], found.string[found.end() :]
        if not before:
            places["prefixes"].add(found.string.removesuffix(after.lstrip("_:-")))
        elif not after:
            places["suffixes"].add(found.string.removeprefix(before.rstrip("_:-")))
        else:
            places["anywhere"].add(found[0])
    ordered = {place: tuple(sorted(texts, key=lambda text: (-len(text), text))) for place, texts in places.items()}
    return Tag(**ordered) if 0 < sum(map(len, places.values())) <= _MOST_TAGS else None


def decide(search: Search, decoy_string: str | None = None) -> Decoys:
    """Label every hit. A hit is a decoy when all of its proteins are."""
    stated = search.hits["label"].to_numpy(np.int8)
    codes, protein_sets = distinct(search.hits["proteins"])
    accessions = {accession for proteins in protein_sets for accession in proteins}

    def by_proteins(decoys: set[str]) -> NDArray[np.int8]:
        labels = [(DECOY if decoys.issuperset(each) else TARGET) if each else UNLABELLED for each in protein_sets]
        return np.array(labels, np.int8)[codes]

    def marked_by(tag: Tag | None) -> set[str]:
        return set(filter(tag.marks, accessions)) if tag else set()

    declared = declared_tag(accessions, search.decoy_pattern)
    flagged = {name for name, protein in search.proteins.items() if protein.get("is_decoy")}
    labelled = np.where(stated == UNLABELLED, by_proteins(flagged), stated) if flagged else stated
    if decoy_string or not (labelled == DECOY).any():
        tag = (None if decoy_string else declared) or find_tag(accessions, decoy_string)
        tagged = by_proteins(marked_by(tag))
        doubts = (_MAYBE_PSEUDOGENES,) if tag and _PSEUDO in tag.prefixes and not (decoy_string or declared) else ()
        return Decoys(np.where(tagged == UNLABELLED, stated, tagged), tag, str(tag or NONE_FOUND), doubts)

    def proteins_of(label: int) -> list[tuple[str, ...]]:
        return [protein_sets[code] for code in np.unique(codes[labelled == label]).tolist()]

    tag = _tag_behind_labels(proteins_of(DECOY), proteins_of(TARGET), declared)
    marked = marked_by(tag)
    tagged = by_proteins(marked)
    label = np.where(labelled == UNLABELLED, tagged, labelled)
    if tag is None:
        if not flagged and (stated == UNLABELLED).any() and (stated == TARGET).any():
            # Nothing tells what the hits without a label are, in a file that labels both kinds.
            label = stated
        return Decoys(label, None, "the file's labels")

    to_decoy = (label == TARGET) & (tagged == DECOY)
    # Some programs label a peptide by its first protein alone. One that a target protein holds too is a target. But in
    # a table, what looks like a second protein may be the rest of an accession that holds a separator.
    has_tag = np.array([not marked.isdisjoint(proteins) for proteins in protein_sets], bool)[codes]
    to_target = (label == DECOY) & has_tag & (tagged == TARGET) & (search.format != "table")
    label[to_decoy], label[to_target] = DECOY, TARGET
    remarks = (
        (to_decoy, f"are labelled as targets, but all their proteins carry {tag}. They count as decoys."),
        (to_target, f"are labelled as decoys, but have a protein without {tag}. They count as targets."),
    )
    told = tuple(
        Notice("input", f"{changed.sum():,} hits {text}", "If that is wrong, name the tag with -decoy_string.")
        for changed, text in remarks
        if changed.any()
    )
    return Decoys(label, tag, f"the file's labels, with {tag}", told)


def _tag_behind_labels(
    decoy_hits: list[tuple[str, ...]], target_hits: list[tuple[str, ...]], declared: Tag | None
) -> Tag | None:
    """The tag that the labelled decoys carry and the targets lack. Groups by protein need it, to look past it."""
    of_decoys, of_targets = ({name for proteins in hits for name in proteins} for hits in (decoy_hits, target_hits))
    only_decoys, only_targets = of_decoys - of_targets, of_targets - of_decoys
    if not only_decoys:
        return None
    start = os.path.commonprefix(list(only_decoys))  # noqa: RUF071 (these are no paths)
    end = os.path.commonprefix([name[::-1] for name in only_decoys])[::-1]  # noqa: RUF071
    candidates = [declared, find_tag(only_decoys)]
    if len(only_decoys) >= 10:
        if prefix := re.match(r"[\W_]*[^\W_]+[\W_]+", start):
            candidates.append(Tag(prefixes=(prefix[0],)))
        if suffix := re.search(r"[\W_]+[^\W_]+[\W_]*$", end):
            candidates.append(Tag(suffixes=(suffix[0],)))
        # A prefix without a separator ends where the rest is some target's accession.
        ends = (at for at in range(len(start), 0, -1) if any(name[at:] in only_targets for name in only_decoys))
        candidates += [Tag(prefixes=(start[:at],)) for at in ends]
    for tag in filter(None, candidates):
        marked = set(filter(tag.marks, of_decoys))
        covers = sum(not marked.isdisjoint(proteins) for proteins in decoy_hits) >= 0.9 * sum(map(bool, decoy_hits))
        if covers and sum(map(tag.marks, only_targets)) <= 0.5 * len(only_targets):
            return tag
    return None


def have_no_partners(targets: Collection[str], decoys: Collection[str]) -> bool:
    """Whether decoys, without their tag, are not named after their targets. Short lists may lack a pair by chance."""

    def shapes(names: Collection[str]) -> set[str]:
        return {re.sub(r"[^\W_]+", lambda word: "9" if word[0].isdigit() else "A", name) for name in names}

    if not (targets and decoys) or not set(targets).isdisjoint(decoys):
        return False
    return len(targets) * len(decoys) >= _PAIRS_ARE_DUE or shapes(targets).isdisjoint(shapes(decoys))


NO_PARTNERS = Notice(
    "no_pairs",
    "No decoy's name matches a target's, so a protein cannot compete with its own decoy, and a selector such as "
    "protein: cannot select a group's decoys.",
    "Search a database in which each decoy is named as its target with a tag, and give any unusual tag with "
    "-decoy_string.",
)
