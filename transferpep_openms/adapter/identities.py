"""Which run and which spectrum an OpenMS identification belongs to."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .document import Run
from .items import Items, as_numbers, as_objects, as_text


def identities(runs: Sequence[Run], spectra: Items) -> tuple[NDArray[np.object_], NDArray[np.object_]]:
    """Each identification's run and spectrum. Those with the same pair compete, whatever their charge."""

    def name_of(run: int, index: Any, origin: Any) -> str:
        files = runs[run].files if run >= 0 else ()
        number = 0 if len(files) == 1 else int(index) if str(index).isdecimal() else len(files)
        if number < len(files) and files[number].upper() not in ("", "UNKNOWN"):
            return files[number]
        return " ".join(str(part) for part in (origin or f"run {run + 1}", index) if part is not None)

    clues = spectra.array("run"), spectra.texts("id_merge_index"), spectra.texts("file_origin")
    codes = np.zeros(len(spectra), np.intp)
    for clue in clues:
        codes = pd.factorize(codes * (len(spectra) + 1) + pd.factorize(clue)[0] + 1)[0]
    # Two searches of one file stay two runs, as they would be in two inputs. `pipeline.pairing` may let them compete.
    names = []
    uses: Counter[str] = Counter()
    for row in np.unique(codes, return_index=True)[1].tolist():
        uses[name := name_of(*(clue[row] for clue in clues))] += 1
        names.append(name if uses[name] == 1 else f"{name} [{uses[name]}]")
    run_names = np.array(names, object)[codes]

    rt, mz = (as_numbers(spectra[name]) for name in ("rt", "mz"))
    references = spectra["reference"].fill_null("").to_numpy(zero_copy_only=False)
    if stated := spectra.meta.get("spectrum_reference"):  # as older files give it
        references[stated.rows] = as_objects(as_text(stated.values))
    for n in np.flatnonzero(references == "").tolist():
        references[n] = f"index={n}" if np.isnan(rt[n] + mz[n]) else f"rt={rt[n]:.12g} mz={mz[n]:.12g}"
    keys = pd.Series(codes * len(spectra) + pd.factorize(references)[0])
    times: defaultdict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    for n in np.flatnonzero(keys.duplicated(keep=False)).tolist():
        # Runs that were merged without a trace repeat their scan numbers, at other retention times.
        seen = times[run_names[n], references[n]]
        if repeat := seen.setdefault(f"{rt[n]:.12g}", len(seen)):
            run_names[n] += f" ({repeat + 1})"
    return run_names, references
