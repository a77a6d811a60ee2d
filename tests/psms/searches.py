"""Small searches, written by hand."""

import numpy as np
import pandas as pd

from transferpep_openms.psms.notation import parse_peptide
from transferpep_openms.psms.search import Search, hit_table


def search_of(values=None, *, size=None, search=None, **columns):
    size = size or len(next(iter((columns or values).values())))
    columns.setdefault("spectrum", [f"scan={n}" for n in range(size)])
    if "peptide" in columns:
        columns["peptide"], columns["modifications"], _, _ = zip(*map(parse_peptide, columns["peptide"]), strict=True)
    if "proteins" in columns:
        columns["proteins"] = [tuple(each.split()) for each in columns["proteins"]]
    frame = pd.DataFrame(values or {}, index=np.arange(size))
    return Search("made.idXML", "idXML", hit_table(**columns), frame, **(search or {}))
