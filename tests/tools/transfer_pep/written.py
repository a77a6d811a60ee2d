"""idXML read without pyOpenMS, as an independent check of what was written."""

import gzip
from pathlib import Path

import pandas as pd
import pyopenms
from lxml import etree


def parse(path):
    data = Path(path).read_bytes()
    return etree.fromstring(gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data)


def hits_of(path):
    """One row a hit, with its attributes, its meta-values and those of its spectrum."""
    rows = []
    for number, run in enumerate(parse(path).iter("IdentificationRun")):
        for spectrum in run.iter("PeptideIdentification"):
            for rank, hit in enumerate(spectrum.iter("PeptideHit")):
                meta = {each.get("name"): each.get("value") for each in hit.iter("UserParam")}
                rows.append({"run": number, "rank": rank, **spectrum.attrib, **hit.attrib, **meta})
    return pd.DataFrame(rows).apply(_numbers)


def _numbers(column):
    try:
        return column.astype(float)
    except ValueError:
        return column


def validate(path):
    (schema,) = Path(pyopenms.__file__).parent.rglob("IdXML_1_5.xsd")
    etree.XMLSchema(file=str(schema)).assertValid(parse(path))
