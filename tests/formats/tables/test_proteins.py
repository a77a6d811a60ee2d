import pytest

from tests.formats.table_samples import read, tabbed
from transferpep_openms.psms.groups import Grouper
from transferpep_openms.psms.selectors import parse_specs


def proteins(folder, *cells):
    search = read(folder, tabbed("scan ¦ peptide ¦ protein", *(f"{n} ¦ AK ¦ {cell}" for n, cell in enumerate(cells))))
    return search.hits["proteins"].tolist(), search


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("P1, P2,P1", ("P1", "P2")),
        ("rev_P1,P2", ("rev_P1", "P2")),
        ("A0A024R161,P04908", ("A0A024R161", "P04908")),
        ("sp|P1|A_HUMAN,CON_P2;x", ("sp|P1|A_HUMAN,CON_P2", "x")),
        ("rev_P1 Keratin, type I", ("rev_P1 Keratin, type I",)),
        ("P1_p.(A12T,G45S)", ("P1_p.(A12T,G45S)",)),
        ("P1_p.(A12T,G45S),P2_p.(A1T)", ("P1_p.(A12T,G45S)", "P2_p.(A1T)")),
        ("P1_p.[A12T;G45S];P2", ("P1_p.[A12T;G45S]", "P2")),
        ("P1_A,B ¦ P2;3", ("P1_A,B", "P2;3")),
    ],
)
def test_a_list_is_split_between_proteins_only(tmp_path, cell, expected):
    found, search = proteins(tmp_path, cell)
    assert (found, search.warnings) == ([expected], ())


@pytest.mark.parametrize("accession", ["rev_VAR_7_A12T,G15S", "chr1:100,200", "ENSP01_rs12,rs34x5", "P1_A2T,G5S,K9R"])
def test_a_comma_within_an_accession_is_kept_and_pointed_out(tmp_path, accession):
    found, search = proteins(tmp_path, accession, f"{accession},P5", "P3,P4", "H2A")
    assert found == [(accession,), (accession, "P5"), ("P3", "P4"), ("H2A",)]
    assert "taken as part of an accession" in search.warnings[0].message


def test_an_engine_that_splits_at_semicolons_never_splits_at_commas(tmp_path):
    search = read(tmp_path, tabbed("Raw file ¦ Scan number ¦ Modified sequence ¦ Proteins", "a ¦ 1 ¦ _AK_ ¦ P1,P2"))
    assert search.hits["proteins"].tolist() == [("P1,P2",)]


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("protein", "P1 Keratin, type I", {"P1 Keratin, type I": "Keratin, type I"}),
        ("protein ¦ modification_info ¦ hyperscore", "P1 A; b;P2 C ¦  ¦ 1", {"P1": "A; b", "P2": "C"}),
        ("Protein ¦ Mapped Proteins ¦ Protein Description", "P1 ¦ P2 ¦ A; b", {"P1": "A; b"}),
        ("Protein Accessions ¦ Protein Descriptions", "P1; P2 ¦ A; B", {"P1": "A", "P2": "B"}),
        ("Protein Accessions ¦ Protein Descriptions", "P1; P2 ¦ A; b; C", {}),
    ],
)
def test_descriptions(tmp_path, header, row, expected):
    search = read(tmp_path, tabbed(f"scan ¦ peptide ¦ {header}", f"1 ¦ AK ¦ {row}"))
    assert {name: protein["description"] for name, protein in search.proteins.items()} == expected


def test_a_group_by_protein_says_when_decoys_have_none(tmp_path):
    rows = ["a ¦ 1 ¦ _AK_ ¦ VAR_1 ¦ ", "a ¦ 2 ¦ _CK_ ¦  ¦ +", "a ¦ 3 ¦ _DK_ ¦  ¦ +"]
    search = read(tmp_path, tabbed("Raw file ¦ Scan number ¦ Modified sequence ¦ Proteins ¦ Reverse", *rows))
    for spec, warned in (("v=protein:VAR_", ["none of the 2 decoys has a protein"]), ("v=peptide:A", [])):
        grouper = Grouper(search, search.hits.index.to_numpy(), None, None)
        grouper.membership(parse_specs([spec]))
        assert [words in each.cause for each, words in zip(grouper.warnings, warned, strict=True)] == [True] * len(
            warned
        )
