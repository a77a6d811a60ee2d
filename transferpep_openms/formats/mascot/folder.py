"""The Mascot results of one folder as one search."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import pandas as pd

from ...errors import InputEmpty, InputUnreadable
from ...psms.search import Search


def read_folder(path: str, read_file: Callable[[str], Search]) -> Search:
    try:
        names = sorted(
            name for name in os.listdir(path) if re.fullmatch(r"[^.].*\.dat(\.(gz|bz2|xz))?", name, re.IGNORECASE)
        )
    except OSError as error:
        raise InputUnreadable(f"Cannot read the folder '{path}': {error.strerror}. Check its permissions.") from error
    if not names:
        raise InputEmpty(f"The folder '{path}' holds no Mascot .dat file. Give other formats as files.")
    searches = [read_file(os.path.join(path, name)) for name in names]
    return replace(
        searches[0],
        path=path,
        hits=pd.concat(_with_own_runs(searches), ignore_index=True),
        values=pd.concat([search.values for search in searches], ignore_index=True),
        fixed_modifications=frozenset.intersection(*(search.fixed_modifications or frozenset() for search in searches)),
        proteins={accession: facts for search in searches for accession, facts in search.proteins.items()},
        warnings=tuple(warning for search in searches for warning in search.warnings),
    )


def _with_own_runs(searches: list[Search]) -> Iterator[pd.DataFrame]:
    """Each file is a run of its own. "[2]" marks a later search of a peak list of the same name.

    Whether two such runs hold the same spectra, and so compete, is settled as for any other inputs.
    """
    uses: Counter[str] = Counter()
    for search in searches:
        name = next(iter(search.hits["run"]), "")
        uses[name] += 1
        name += f" [{uses[name]}]" * (uses[name] > 1)
        yield search.hits.assign(run=pd.Series(name, search.hits.index, object))
