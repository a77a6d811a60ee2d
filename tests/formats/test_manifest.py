"""Public Mascot, Percolator and Crux files, against counts that a separate script made."""

import csv
import re

import pytest

from transferpep_openms import formats
from transferpep_openms.psms import decoys
from transferpep_openms.psms.search import DECOY, TARGET

PUBLIC = """real/crema_tide.decoy.txt.gz real/crema_tide.target.txt.gz real/mdf_F016528_shuffled.dat.gz
real/percolator_yeast_mimic.pin.gz formats/mdf_F001281_decoysection.dat.gz formats/mdf_F028476_errortolerant.dat
formats/mspire_F004129_decoysection.dat formats/openms_sage.pin formats/pyiohat_mascot_2.6.2.dat.gz"""
# The manifest keeps each file's spelling.
LABELS = {
    "V_0.98": "Deamidated .*", "V_15.99": "Oxidation .M.", "M[16]": "Oxidation .M.", "M[+15.9949]": "Oxidation .M.",
    "term[+304.207]": "TMTpro .N-term.", "K[+304.207]": "TMTpro .K.", "term[+42]": "Acetyl .N-term.",
    "C[+57.0215]": "Carbamidomethyl .C.", "Deamidated (NQ)": "Deamidated .[NQ].",
    "Gln->pyro-Glu (N-term Q)": "Gln->pyro-Glu .Q.", "Pyro-carbamidomethyl (N-term C)": "Pyro-carbamidomethyl .C.",
    "Tyrosinaminesulfon (Y)": r"sulfo\+amino .Y.",
}  # fmt: skip


@pytest.mark.parametrize("name", PUBLIC.split())
def test_public_files_give_the_counts_of_the_manifest(shared, name):
    with shared("data/manifest.tsv").open(newline="") as stream:
        row = next(row for row in csv.DictReader(stream, delimiter="\t") if row["file"] == name)
    search = formats.read(shared(f"data/{name}"))
    hits = search.hits.assign(score=search.values[row["main_score"]])
    # The manifest takes a pin's labels as they stand. One of Sage's targets has a protein with a decoy tag.
    if search.format != "pin":
        hits["label"] = decoys.decide(search).label
    if "error tolerant" in search.values:
        hits = hits[search.values["error tolerant"] == 0]  # the manifest counts Mascot's first pass only
    ranked = hits.sort_values("score", ascending=row["direction"] == "lower is better", kind="stable")
    # To the manifest, each mass of a pin's scan is a spectrum.
    masses = search.values.get("ExpMass", 0)
    top = ranked.assign(mass=masses).drop_duplicates(["run", "spectrum", "mass"])

    found = {"all": top}
    expected = {"all": f"{row['rank1_targets']}/{row['rank1_decoys']}"}
    for spelling, expected[spelling] in (entry.rsplit(" ", 1) for entry in row["mods_top_hit_T_D"].split("; ")):
        pattern = re.compile(LABELS.get(spelling, re.escape(spelling)))
        found[spelling] = top[[any(pattern.fullmatch(each.label) for each in form) for form in top["modifications"]]]
    counts = {key: f"{sum(part['label'] == TARGET)}/{sum(part['label'] == DECOY)}" for key, part in found.items()}
    assert counts == expected
