"""Loading and storing, against what pyOpenMS writes and reads."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyopenms
import pytest

from tests.formats.idparquet.folders import changed, contents, convert, seen, table, with_column
from transferpep_openms import formats
from transferpep_openms.errors import IncompatibleInput, InputCorrupt
from transferpep_openms.formats.idparquet import folder, schema, writer
from transferpep_openms.outputs import FOLDER_FILES

IDXML = """<?xml version="1.0" encoding="UTF-8"?>
<IdXML version="1.5">
<SearchParameters id="SP" db="a &amp; b.fasta" db_version="7" taxonomy="" mass_type="average" charges="2:3"
  enzyme="lys-c" missed_cleavages="2" precursor_peak_tolerance="10" precursor_peak_tolerance_ppm="true"
  peak_mass_tolerance="0.5">
  <FixedModification name="Carbamidomethyl (C)"/><VariableModification name="Oxidation (M)"/>
  <UserParam type="int" name="setting" value="3"/>
</SearchParameters>
<IdentificationRun date="2024-02-29T01:02:03" search_engine="Comet" search_engine_version="1"
  search_parameters_ref="SP">
  <ProteinIdentification score_type="Posterior Probability" higher_score_better="true" significance_threshold="0.25">
    <ProteinHit id="A" accession="P1" score="0.75" coverage="12.5" sequence="MCK">
      <UserParam type="string" name="Description" value="β &lt;chain&gt;"/>
      <UserParam type="string" name="target_decoy" value="target"/><UserParam type="float" name="mass" value="1e-60"/>
    </ProteinHit>
    <ProteinHit id="B" accession="DECOY_P1" score="0" sequence="">
      <UserParam type="string" name="target_decoy" value="decoy"/>
    </ProteinHit>
    <UserParam type="stringList" name="spectra_data" value="[a.mzML,b.mzML]"/>
    <UserParam type="string" name="protein_group_0" value="0.5,A,B"/>
    <UserParam type="string" name="indistinguishable_proteins_0" value="0.75,A"/>
  </ProteinIdentification>
  <PeptideIdentification score_type="expect" higher_score_better="false" significance_threshold="0.05" MZ="500.25"
    RT="60" spectrum_reference="scan=7">
    <PeptideHit score="1e-300" sequence=".(Acetyl)M(Oxidation)C(Carbamidomethyl)K.(Amidated)" charge="2"
      protein_refs="A B" aa_before="[ K" aa_after="] X" start="0 5" end="2 7">
      <UserParam type="string" name="target_decoy" value="target"/>
      <UserParam type="float" name="MS:1002257" value="0.30000000000000004"/>
      <UserParam type="int" name="matched" value="12"/><UserParam type="string" name="code" value="007"/>
      <UserParam type="stringList" name="words" value="[a,b c]"/><UserParam type="intList" name="ns" value="[1, 2]"/>
      <UserParam type="floatList" name="xs" value="[0.5, 2.0]"/><UserParam type="string" name="blank" value=""/>
      <UserParam type="float" name="predicted_RT" value="61.5"/>
    </PeptideHit>
    <PeptideHit score="2" sequence="PEPK(Label:13C(6)15N(2))" charge="3" protein_refs="B">
      <UserParam type="string" name="target_decoy" value="decoy"/><UserParam type="float" name="matched" value="0.5"/>
    </PeptideHit>
    <UserParam type="int" name="id_merge_index" value="1"/>
  </PeptideIdentification>
  <PeptideIdentification score_type="expect" higher_score_better="false" spectrum_reference="scan=7">
    <PeptideHit score="3" sequence=".(Gln->pyro-Glu)QEK" charge="0"/>
    <UserParam type="int" name="id_merge_index" value="0"/>
  </PeptideIdentification>
</IdentificationRun>
<IdentificationRun date="2024-02-29T01:02:03" search_engine="Comet" search_engine_version="1"
  search_parameters_ref="SP">
  <ProteinIdentification score_type="" higher_score_better="true" significance_threshold="0">
    <ProteinHit id="C" accession="P1" score="0" sequence=""/>
    <UserParam type="stringList" name="spectra_data" value="[c.mzML]"/>
  </ProteinIdentification>
  <PeptideIdentification score_type="expect" higher_score_better="false" MZ="400" RT="1" spectrum_reference="index=0">
    <PeptideHit score="4" sequence="PEPTIDEK" charge="1" protein_refs="C"/>
  </PeptideIdentification>
</IdentificationRun>
</IdXML>
"""


def idxml(tmp_path, text=IDXML):
    (tmp_path / "in.idXML").write_text(text, "utf-8")
    return tmp_path / "in.idXML"


@pytest.fixture
def theirs(tmp_path):
    return convert(idxml(tmp_path), tmp_path / "theirs.idparquet")


def stored(source, target):
    formats.store(formats.load(source), target, target)
    return target


def assert_same_search(first, second):
    first, second = formats.read(first), formats.read(second)
    pd.testing.assert_frame_equal(first.hits, second.hits)
    pd.testing.assert_frame_equal(first.values, second.values[first.values.columns])
    assert (first.main_score, first.fixed_modifications) == (second.main_score, second.fixed_modifications)
    assert first.proteins == second.proteins


@pytest.fixture(params=[1, folder.ROWS_AT_ONCE], ids="{} rows at once".format)
def _any_batch_size(request, monkeypatch):
    for module in (folder, writer):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", request.param)


@pytest.mark.usefixtures("_any_batch_size")
def test_a_folder_reads_as_the_idxml_that_it_was_made_from(tmp_path, theirs):
    assert_same_search(tmp_path / "in.idXML", theirs)
    assert seen(stored(theirs, tmp_path / "back.idXML"), ()) == seen(theirs, ())


@pytest.mark.usefixtures("_any_batch_size")
def test_we_write_the_columns_that_openms_writes(tmp_path, theirs):
    ours = stored(tmp_path / "in.idXML", tmp_path / "ours.idparquet")
    assert seen(ours) == seen(tmp_path / "in.idXML")
    assert [pq.read_schema(ours / name) for name in FOLDER_FILES] == [pq.read_schema(theirs / n) for n in FOLDER_FILES]
    expected, found = contents(theirs), contents(ours)
    # OpenMS draws its identifiers by chance, and spells numbers and enzymes anew.
    free = ("run_identifier", "calculated_mz", "metavalues", "digestion_enzyme")
    assert [key for key in expected if expected[key] != found[key] and not key[1].endswith(free)] == []
    np.testing.assert_allclose(table(ours)["calculated_mz"], table(theirs)["calculated_mz"], atol=1e-5)


def test_openms_knows_the_same_names_of_scores():
    assert set(schema.SCORE_NAMES) == set(pyopenms.Scores.getAllIDScoreNames())
    peps = [name for name in schema.SCORE_NAMES if pyopenms.Scores.isScoreType(name, pyopenms.Scores.IDType.PEP)]
    assert sorted(peps) == list(schema.PEP_NAMES)


def test_what_openms_itself_would_lose_comes_back_in_idxml(tmp_path):
    extra = """<UserParam type="string" name="scan" value="007"/><UserParam type="int" name="MS:1001491" value="1"/>
        <UserParam type="stringList" name="commas" value="[a\\|b,c]"/><UserParam type="float" name="IM" value="0.5"/>"""
    text = IDXML.replace('value="target"/>\n      <UserParam', f'value="target+decoy"/>{extra}<UserParam')
    source = idxml(tmp_path, text)
    back = stored(stored(source, tmp_path / "x.idparquet"), tmp_path / "back.idXML")
    (runs, hits), (runs_after, hits_after) = seen(source, ()), seen(back, ())
    assert hits[0]["target_decoy"] == "target+decoy"
    assert runs_after == runs
    assert [{name: after[name] for name in hit} for hit, after in zip(hits, hits_after, strict=True)] == hits


@pytest.mark.usefixtures("_any_batch_size")
def test_every_column_comes_through_also_those_of_other_programs(tmp_path, theirs):
    def enrich(psms):
        own_score = [[{"score_name": "mine", "score_value": n / 3, "higher_better": True}] for n in range(4)]
        columns = {"rescored": [0.1, None, np.nan, 4.0], "nested": [[1], [], None, [2, 3]], "cv_params": list("abcd")}
        columns |= {"mz_array": [[1.5, 2.5], None, [], None], "intensity_array": [[3.0, 4.0], None, [], None]}
        columns |= {"charge_array": [[1, 2], None, [], None], "ion_type_array": [["y1", "b2"], None, [], None]}
        columns |= {"additional_scores": own_score, "peptide_identification_index": [9, 9, 4, 30]}
        for name, values in columns.items():
            psms = with_column(psms, name, values)
        return psms.replace_schema_metadata({"qpx_version": "1.1", "theirs": "yes"})

    source = changed(theirs, tmp_path / "rich.idparquet", enrich, row_group_size=3)
    abundances = [[{"name": "abundance", "values": [1.0, 2.0]}], None]
    changed(source, source, lambda t: with_column(t, "float_data", abundances), "protein_groups")
    for name in ("proteins", "protein_groups", "search_params"):
        changed(source, source, lambda t: with_column(t, "remark", [f"no {n}" for n in range(len(t))]), name)
    ours = stored(source, tmp_path / "ours.idparquet")
    assert contents(ours) == contents(source)
    assert pq.read_schema(ours / "psms.parquet").metadata.items() >= {b"qpx_version": b"1.1", b"theirs": b"yes"}.items()
    assert formats.read(source).higher_is_better["mine"] is True

    [first, *_] = pyopenms.FileHandler().loadIdentifications(str(stored(source, tmp_path / "out.idXML")))[1]
    hit = first.getHits()[0]
    assert [hit.getMetaValue(name) for name in ("rescored", "cv_params", "mine")] == [0.1, "a", 0.0]
    peaks = sorted((each.mz, each.intensity, each.charge, each.annotation) for each in hit.getPeakAnnotations())
    assert peaks == [(1.5, 3.0, 1, "y1"), (2.5, 4.0, 2, "b2")]


@pytest.mark.parametrize("name", ["openms_comet", "openms_comet_rescored"])
def test_public_folders_come_back_whole(tmp_path, shared, name):
    source = shared(f"data/engines/{name}.idparquet")
    ours = stored(source, tmp_path / "ours.idparquet")
    for each in ("psms", "proteins", "protein_groups", "search_params"):
        assert table(ours, each).column_names == table(source, each).column_names
        rows = [
            table(path, each).take(pa.array(range(0, len(table(path, each)), 50), pa.int32()))
            for path in (ours, source)
        ]
        assert repr(rows[0].to_pylist()) == repr(rows[1].to_pylist())


def test_openms_gets_modifications_that_its_proforma_reader_would_drop(tmp_path):
    """In another process, since OpenMS remembers each mass that it has once met."""
    odd = ["PEK[+123.4567]R", ".[+33.33]PEK", ".(Met-loss+Acetyl)MPEK", "PEK[+42.0106]R"]
    text = IDXML.replace("PEPTIDEK", '" charge="1"/><PeptideHit score="4" sequence="'.join(odd))
    source = idxml(tmp_path, text)
    ours = stored(source, tmp_path / "ours.idparquet")
    script = (
        "import sys, pyopenms as p; "
        "print(*(h.getSequence().toString() for h in p.FileHandler().loadIdentifications(sys.argv[1])[1][2].getHits()))"
    )
    result = subprocess.run([sys.executable, "-c", script, ours], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines()[-1].split() == [*odd[:3], "PEK(Acetyl)R"]
    assert_same_search(source, ours)


@pytest.mark.parametrize(
    ("peptidoform", "labels"),
    [
        ("[+33.3300]-PEK[+123.4567]R", ["+33.3300 (N-term)", "+123.4567 (K)"]),
        ("PEM[Oxidation]R/2", ["Oxidation (M)"]),
        ("PEK[UNIMOD:737][UNIMOD:1]R", ["Acetyl (K)", "TMT6plex (K)"]),
        ("PEK[+12.3|INFO:mine]R", ["mine (K)"]),
        (None, []),
    ],
)
def test_any_proforma_is_read(tmp_path, theirs, peptidoform, labels):
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: with_column(t, "peptidoform", [peptidoform] * 4))
    assert [each.label for each in formats.read(source).hits["modifications"][0]] == labels
    assert table(stored(source, tmp_path / "ours.idparquet"))["peptidoform"].to_pylist() == [peptidoform] * 4


def widened(kind):
    if pa.types.is_list(kind):
        return pa.large_list(widened(kind.value_type))
    if pa.types.is_struct(kind):
        return pa.struct({each.name: widened(each.type) for each in kind})
    return {pa.string(): pa.large_string(), pa.int32(): pa.int64()}.get(kind, kind)


REWRITTEN = {
    "by pandas": lambda t: pa.Table.from_pandas(t.to_pandas()),
    "with wide types": lambda t: t.cast(pa.schema({each.name: widened(each.type) for each in t.schema})),
    "in another order of columns": lambda t: t.select(t.column_names[::-1]),
    "without optional columns": lambda t: t.drop_columns(
        {"cv_params", "mz_array", "rank", "taxonomy"} & set(t.column_names)
    ),
}


@pytest.mark.parametrize("form", REWRITTEN)
def test_a_folder_that_another_program_rewrote_is_the_same_search(tmp_path, theirs, form):
    source = changed(theirs, tmp_path / "no extension", REWRITTEN[form])
    for name in ("proteins", "protein_groups", "search_params"):
        changed(source, source, REWRITTEN[form], name)
    assert_same_search(theirs, source)
    assert seen(stored(source, tmp_path / "ours.idparquet")) == seen(theirs)


def test_hits_find_their_spectrum_in_any_order_and_with_an_index_that_repeats(tmp_path, theirs):
    def shuffle(psms):
        return with_column(psms, "peptide_identification_index", [0, 0, 1, 0]).take([0, 2, 3, 1])

    source = changed(theirs, tmp_path / "x.idparquet", shuffle)
    changed(source, source, lambda t: t.take([0, 2, 1]), "proteins")
    assert_same_search(theirs, source)
    assert seen(stored(source, tmp_path / "ours.idparquet")) == seen(theirs)


def test_the_file_name_alone_tells_runs_apart(tmp_path, theirs):
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: t.drop_columns("spectrum_metavalues"))
    assert formats.read(source).hits["run"].tolist() == ["b.mzML", "b.mzML", "a.mzML", "c.mzML"]


def test_a_place_in_an_unnamed_protein_is_kept(tmp_path, theirs):
    places = [[{"accession": "", "start": 4}, {"accession": "P1", "start": 8}]] * 4
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: with_column(t, "protein_accessions", places))
    assert formats.read(source).hits["proteins"][0] == ("P1",)
    found = table(stored(source, tmp_path / "ours.idparquet"))["protein_accessions"][0].as_py()
    assert [(each["accession"], each["start"]) for each in found] == [("P1", 8), ("", 4)]


def test_proteins_that_only_the_hits_name_are_listed(tmp_path, theirs):
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: t.slice(0, 2), "proteins")
    assert seen(stored(source, tmp_path / "out.idXML")) == seen(theirs)


def test_the_column_of_labels_overrules_a_meta_value(tmp_path, theirs):
    stale = [[{"name": "target_decoy", "value": "target", "value_type": "string"}]] * 4
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: with_column(t, "psm_metavalues", stale))
    assert formats.read(source).hits["label"].tolist() == [0, 1, 0, 0]


def test_a_spectrum_without_hits_is_left_out_with_a_warning(tmp_path, caplog):
    source = idxml(tmp_path, IDXML.replace('<PeptideHit score="3" sequence=".(Gln->pyro-Glu)QEK" charge="0"/>', ""))
    assert seen(stored(source, tmp_path / "ours.idparquet")) == seen(source)
    assert "1 of them" in caplog.text


def test_a_folder_without_hits_comes_through(tmp_path, theirs):
    source = changed(theirs, tmp_path / "x.idparquet", lambda t: t.slice(0, 0))
    assert seen(stored(source, tmp_path / "ours.idparquet")) == (seen(theirs)[0], [])


def test_one_of_its_files_stands_for_the_folder_but_cannot_stand_alone(tmp_path, theirs):
    assert_same_search(theirs, theirs / "psms.parquet")
    for alone in (tmp_path / "psms.parquet", theirs / "copy.parquet"):
        alone.write_bytes((theirs / "psms.parquet").read_bytes())
        with pytest.raises(InputCorrupt, match="part of an idparquet folder"):
            formats.read(alone)


@pytest.mark.parametrize("name", FOLDER_FILES)
def test_each_file_is_checked(theirs, name):
    whole, path = pq.read_table(theirs / name), theirs / name
    pq.write_table(whole.replace_schema_metadata({"qpx_version": "2.0"}), path)
    with pytest.raises(IncompatibleInput, match=r"version 2\.0"):
        formats.read(theirs)
    for content in (path.read_bytes()[:-20], b""):
        path.write_bytes(content)
        with pytest.raises(InputCorrupt, match=f"{name}' is truncated"):
            formats.read(theirs)
    path.unlink()
    with pytest.raises(InputCorrupt, match=f"{name} not found"):
        formats.read(theirs)


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (lambda t: t.drop_columns("score"), IncompatibleInput, "no column 'score'"),
        (lambda t: with_column(t.drop_columns("score"), "score", list("abcd")), IncompatibleInput, "'score' is not"),
        (
            lambda t: t.drop_columns("protein_accessions").append_column("protein_accessions", [[["P1"]] * 4]),
            IncompatibleInput,
            "is not of the type",
        ),
        (lambda t: with_column(t, "peptidoform", ["PE[K"] * 4), InputCorrupt, r"x.idparquet.*PE\[K"),
        (lambda t: with_column(t, "peptide_identification_index", [None] * 4), InputCorrupt, "has no peptide_ident"),
    ],
)
def test_a_table_that_is_not_openmss_is_refused(tmp_path, theirs, change, error, words):
    with pytest.raises(error, match=words):
        formats.read(changed(theirs, tmp_path / "x.idparquet", change))
