"""Which hits of a file are decoys, where the file's own labels and tags do not say it all."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..notices import Notice
from ..psms import decoys
from ..psms.decoys import DECOY_PREFIX, Decoys, Tag
from ..psms.search import DECOY, TARGET, UNLABELLED, Search, distinct

_ADDED = Tag(prefixes=(DECOY_PREFIX,))


def neutral(name: str) -> str:
    """A file's or run's name without the words that tell a target search from its decoy search."""
    return re.sub(r"(?:decoy|reversed?|shuffled?)s?\d*|targets?|forward|[\W_]", "", name.lower())


def sides(paths: Sequence[str]) -> list[int]:
    """What its name makes of each file: DECOY for one named *decoy* beside its target file, and TARGET for that."""
    found = [UNLABELLED] * len(paths)
    for spell in (str, os.path.basename):
        alike: dict[str, list[int]] = {}
        for index, path in enumerate(paths):
            if found[index] == UNLABELLED:
                alike.setdefault(neutral(spell(path)), []).append(index)
        for indices in alike.values():
            mentions = [spell(paths[index]).lower().count("decoy") for index in indices]
            if min(mentions) < max(mentions):
                for index, count in zip(indices, mentions, strict=True):
                    found[index] = DECOY if count > min(mentions) else TARGET
    return found


def label(search: Search, decoy_string: str | None, side: int = UNLABELLED) -> tuple[Search, Decoys]:
    """Label every hit, and give the search back with each decoy protein under a name of its own."""
    found = decoys.decide(search, decoy_string)
    says_nothing = (search.hits["label"] == UNLABELLED).all() and not (found.label == DECOY).any()
    if side == TARGET and says_nothing:
        found = found._replace(label=np.full_like(found.label, TARGET))
    elif side == DECOY and says_nothing and not decoy_string:
        cause = "The file has no decoy labels and no decoy tags. All its hits are taken as decoys, as its name says."
        notice = Notice("decoys_by_name", cause, "If it holds targets too, name the decoy tag with -decoy_string.")
        found = Decoys(np.full_like(found.label, DECOY), None, "the file's name", (notice,))
    if found.tag or not shares_accessions(search.hits, found.label):
        return search, found
    source = f"{found.source}, with {DECOY_PREFIX} put before each decoy's accession to tell it from its target"
    return with_prefix(search, found.label), found._replace(tag=_ADDED, source=source, added_prefix=DECOY_PREFIX)


def shares_accessions(hits: pd.DataFrame, label: NDArray[np.int8]) -> bool:
    """Whether decoys bear their targets' accessions, as Mascot's do. In a file without targets they are taken to."""
    of_decoys = set().union(*set(hits["proteins"][label == DECOY].tolist()))
    if not of_decoys or not (label == TARGET).any():
        return bool(of_decoys)
    # A peptide of both a target and a decoy protein names the decoy too, but never the decoy alone.
    return any(each and of_decoys.issuperset(each) for each in set(hits["proteins"][label == TARGET].tolist()))


def with_prefix(search: Search, label: NDArray[np.int8]) -> Search:
    """A decoy that shares its target's accession is a protein of its own. It keeps the target's description."""
    proteins = search.hits["proteins"].to_numpy(copy=True)
    codes, sets = distinct(search.hits["proteins"][label == DECOY])
    renamed = np.fromiter((tuple(DECOY_PREFIX + name for name in each) for each in sets), object, len(sets))
    proteins[label == DECOY] = renamed[codes]
    facts = dict(search.proteins)
    for name in sorted({name for each in sets for name in each} & facts.keys()):
        facts[DECOY_PREFIX + name] = {"description": facts[name].get("description", ""), "is_decoy": True}
        facts[name] = {**facts[name], "is_decoy": False}
    return replace(
        search, hits=search.hits.assign(proteins=pd.Series(proteins, search.hits.index, object)), proteins=facts
    )


def partner_notices(search: Search, found: Decoys) -> tuple[Notice, ...]:
    """A warning if the decoys are not named after their targets."""
    names = [set().union(*set(search.hits["proteins"][found.label == side].tolist())) for side in (TARGET, DECOY)]
    stripped = set(map(found.tag.strip, names[DECOY])) if found.tag else names[DECOY] - names[TARGET]
    return (decoys.NO_PARTNERS,) if decoys.have_no_partners(names[TARGET] - names[DECOY], stripped) else ()
