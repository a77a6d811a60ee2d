"""What holds for mzIdentML and pepXML alike: encodings, limits, damage, and the counts of the public files."""

import csv
import random
import re
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from tests.formats.xml_samples import MZID, PEPXML, SAVED_AS, pepxml, pepxml_hit, pepxml_query, pepxml_run, read
from transferpep_openms import formats
from transferpep_openms.errors import InputCorrupt, ToolError
from transferpep_openms.formats.xml import limits as xml_limits
from transferpep_openms.formats.xml import stream as xml_stream
from transferpep_openms.psms import decoys
from transferpep_openms.psms.search import DECOY, TARGET

both = pytest.mark.parametrize("text", [MZID, PEPXML], ids=["mzid", "pepXML"])


@both
@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("chunk", [7, 1 << 20])
def test_every_way_of_saving_reads_the_same(tmp_path, monkeypatch, text, form, chunk):
    clean = read(tmp_path, text)
    monkeypatch.setattr(xml_stream, "_CHUNK", chunk)
    other = read(tmp_path, SAVED_AS[form](text), "Résultat 1.XML")
    pd.testing.assert_frame_equal(other.hits, clean.hits)
    pd.testing.assert_frame_equal(other.values, clean.values)
    assert "Protéine&1" in other.proteins


@both
@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]', '[<!ENTITY b SYSTEM "other.txt">]', 'SYSTEM "other.txt"'],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_and_external_references_are_refused(tmp_path, text, doctype, encoding):
    (tmp_path / "other.txt").write_text("other")
    text = text.replace("?>\n", f"?>\n<!-- a --><!DOCTYPE root {doctype}>\n", 1).replace("&amp;", "&b;")
    with pytest.raises(InputCorrupt, match="DOCTYPE"):
        read(tmp_path, text.encode(encoding))


@both
@pytest.mark.parametrize(
    ("inner", "words"),
    [
        (lambda: "<a>" * 200 + "</a>" * 200, "nested deeper"),
        (lambda: f'<a b="{"x" * 2 * xml_limits.MAX_TOKEN}"/>', "longer than the limit"),
        (lambda: "&undefined;", "undefined entity"),
        (lambda: "<a></b>", "mismatched tag"),
    ],
)
def test_limits_and_damage_are_refused_with_the_line(tmp_path, text, inner, words):
    head, _, tail = text.rpartition("</")
    with pytest.raises(InputCorrupt, match=rf"input\.xml', line {head.count(chr(10)) + 1}: .*{words}"):
        read(tmp_path, f"{head}{inner()}</{tail}")


def test_limits_on_sequences_and_names(tmp_path):
    with pytest.raises(InputCorrupt, match="text is longer"):
        read(tmp_path, MZID.replace("MKSAMPLER", "A" * xml_limits.MAX_TOKEN))
    hit = pepxml_hit(scores=[(f"score {number}", 1) for number in range(xml_limits.MAX_NAMES + 1)])
    with pytest.raises(InputCorrupt, match="different scores"):
        read(tmp_path, pepxml(pepxml_run(pepxml_query(hit))))


@both
def test_a_truncated_file_is_never_read_in_part(tmp_path, text):
    for end in range(1, len(text) - 1, 37):
        with pytest.raises(InputCorrupt, match="truncated"):
            read(tmp_path, text[:end])


@both
def test_mangled_files_are_read_or_get_our_own_error(tmp_path, text):
    generator, outcomes = random.Random(1), Counter()
    places = [
        match.span(1)
        for pattern in ('"([^"]*)"', r'( \w+="[^"]*")', ">([A-Z]+)<")
        for match in re.finditer(pattern, text)
    ]
    for _ in range(400):
        start, end = generator.choice(places)
        other = generator.choice(["", "-1", "0", "99", "1e999", "NaN", "x", "1,5", "é", "9" * 30, "[", " "])
        try:
            search = read(tmp_path, text[:start] + other + text[end:])
            assert len(search.hits) == len(search.values) == 3
            outcomes["read"] += 1
        except ToolError as error:
            assert "input.xml" in str(error) and "\n" not in str(error)
            outcomes["refused"] += 1
    assert min(outcomes["read"], outcomes["refused"]) > 20


def scored(tmp_path, texts):
    queries = [pepxml_query(pepxml_hit(scores=[("s", text)]), scan=scan) for scan, text in enumerate(texts, 1)]
    return read(tmp_path, pepxml(pepxml_run(*queries)))


def test_a_stray_word_leaves_a_score_numeric(tmp_path):
    search = scored(tmp_path, ["1e-320", "NA", "", "failed", *range(20)])
    np.testing.assert_array_equal(search.values["s"][:5], [1e-320, np.nan, np.nan, np.nan, 0])
    assert "'failed'" in search.warnings[0].message


def test_decimal_commas_are_not_guessed_at(tmp_path):
    search = scored(tmp_path, ["1,5", *range(20)])
    assert search.values["s"][0] == "1,5"
    assert "commas" in search.warnings[0].message


def test_an_id_that_every_spectrum_has_does_not_make_them_compete(tmp_path):
    queries = [pepxml_query(pepxml_hit(), scan=0, mass=900 + number) for number in range(30)]
    search = read(tmp_path, pepxml(pepxml_run(*queries)))
    assert search.hits["spectrum"].nunique() == 30
    assert "own spectrum" in search.warnings[0].message


# The manifest's script keeps the file's spelling of a modification.
RENAMED = {"unknown(+15.99)": "Oxidation", "unknown(+296.18)": "DBIA", "unknown(+114.04)": "GG"}
PUBLIC = """real/phrp_shew_msgf.mzid.gz real/saas_pyrococcus_msgf.mzid.gz formats/crux_tide.mzid.gz
formats/galaxyp_msgf_many_mods.mzid formats/mzidlib_tandem_substitutions.mzid.gz formats/openms_FileInfo_14.mzid
formats/pia_comet_1.2.mzid.gz formats/pride_proteinpilot_24P.mzid.gz formats/protk_peptideshaker.mzid
formats/pyiohat_msgf_unknown_mod.mzid formats/xi_F002553_mascot.mzid.gz formats/crema_msfragger.pep.xml
formats/crux_tide.pep.xml.gz formats/galaxyp_comet.pep.xml.gz formats/msftbx_q02261.pep.xml.gz
formats/protk_iprophet.pep.xml.gz formats/protk_tandem_peptideprophet.pep.xml formats/psmutils_PXD035029.pep.xml
formats/psmutils_ptmprophet.pep.xml"""


def first_of_each_query(path):
    """The manifest counts queries, and a scan that was searched at several charges has several."""
    with formats.source.open_text(path) as stream:
        sizes = [query.count("<search_hit") for query in stream.read().split("<spectrum_query")[1:]]
    return np.unique(np.repeat(np.arange(len(sizes)), sizes), return_index=True)[1]


def carries(hit, name):
    if name == "SubstitutionModification":
        return any(re.fullmatch(r"\w{3}->\w{3}", each.name) for each in hit.modifications)
    if by_mass := re.fullmatch(r"([A-Zn])([+-][\d.]+)", name):
        # An N-terminal modification may stand on the first residue in the file.
        sites = {hit.peptide[0], "n"}
        return any(
            by_mass[1] in (sites if each.position == 0 else {each.site}) and abs(each.mass - float(by_mass[2])) < 0.006
            for each in hit.modifications
        )
    return any(each.name == RENAMED.get(name, name) for each in hit.modifications)


@pytest.mark.parametrize("name", PUBLIC.split())
def test_public_files_give_the_counts_of_the_manifest(shared, name):
    with shared("data/manifest.tsv").open(newline="") as stream:
        (row,) = (row for row in csv.DictReader(stream, delimiter="\t") if row["file"] == name)
    search = formats.read(shared(f"data/{name}"))
    hits = search.hits.assign(label=decoys.decide(search).label)
    is_crux = name == "formats/crux_tide.pep.xml.gz"
    is_by_query = is_crux or name == "formats/galaxyp_comet.pep.xml.gz"
    top = hits.iloc[first_of_each_query(search.path)] if is_by_query else hits.drop_duplicates(["run", "spectrum"])

    def counts(chosen):
        return f"{(chosen['label'] == TARGET).sum()}/{(chosen['label'] == DECOY).sum()}"

    assert counts(top) == f"{row['rank1_targets']}/{row['rank1_decoys']}"
    assert row["main_score"] in search.values
    expected = dict(entry.rsplit(" ", 1) for entry in row["mods_top_hit_T_D"].split("; ") if entry)
    if is_crux:
        # There it is two fixed modifications of 57.02 on one cysteine.
        expected["C+57.02"] = expected.pop("C+114.04")
    found = {each: counts(top[[carries(hit, each) for hit in top.itertuples()]]) for each in expected}
    assert found == expected
