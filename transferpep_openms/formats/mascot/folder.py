"""The Mascot results of one folder as one search."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from ...errors import InputEmpty, InputUnreadable
from ...notices import Notice
from ...psms.decoys import decide
from ...psms.search import DECOY, Search


def read_folder(path: str, read_file: Callable[[str], Search]) -> Search:
    """`read_file` gives a search whose `document` identifies the peak list that was searched."""
    try:
        names = sorted(
            name for name in os.listdir(path) if re.fullmatch(r"[^.].*\.dat(\.(gz|bz2|xz))?", name, re.IGNORECASE)
        )
    except OSError as error:
        raise InputUnreadable(f"Cannot read the folder '{path}': {error.strerror}. Check its permissions.") from error
    if not names:
        raise InputEmpty(f"The folder '{path}' holds no Mascot .dat file. Give other formats as files.")
    searches = [read_file(os.path.join(path, name)) for name in names]
    runs, warnings = _runs(searches)
    hits = [search.hits.assign(run=pd.Series(runs[search.path], search.hits.index, object)) for search in searches]
    return replace(
        searches[0],
        path=path,
        hits=pd.concat(hits, ignore_index=True),
        values=pd.concat([search.values for search in searches], ignore_index=True),
        fixed_modifications=frozenset.intersection(*(search.fixed_modifications or frozenset() for search in searches)),
        proteins={accession: facts for search in searches for accession, facts in search.proteins.items()},
        warnings=(*warnings, *(warning for search in searches for warning in search.warnings)),
    )


def _runs(searches: list[Search]) -> tuple[dict[str, str], list[Notice]]:
    """Each file is a run of its own, except that a target search and the decoy searches of its peak list are one."""
    by_peak_list = defaultdict(list)
    for search in searches:
        by_peak_list[search.document].append(search)
    groups, warnings = [], []
    for same in by_peak_list.values():
        of_targets = [search for search in same if len(same) == 1 or not _is_decoy_search(search)]
        if len(of_targets) == 1:
            groups.append(sorted(same, key=lambda search: search is not of_targets[0]))
            continue
        groups += [[search] for search in same]
        warnings.append(
            Notice(
                "input",
                f"'{same[0].path}' and '{same[1].path}' are searches of the same spectra, which now count more than "
                "once.",
                "Keep one of them, or give them to -in as two files, so that their hits compete.",
            )
        )
    # Pipelines often upload every peak list under the same name.
    names = [next(iter(group[0].hits["run"]), "") for group in groups]
    uses = Counter(names)
    runs = {
        search.path: name if uses[name] == 1 else os.path.basename(group[0].path)
        for name, group in zip(names, groups, strict=True)
        for search in group
    }
    return runs, warnings


def _is_decoy_search(search: Search) -> bool:
    return bool(len(search.hits) and (decide(search).label == DECOY).all())
