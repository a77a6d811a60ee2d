import pytest

from tests.formats.xml_samples import PEPXML, pepxml, pepxml_hit, pepxml_query, pepxml_run, read, spelled
from transferpep_openms import formats
from transferpep_openms.psms.search import UNLABELLED


def test_every_field_of_a_small_document(tmp_path):
    search = read(tmp_path, PEPXML)
    assert search.hits.drop(columns="modifications").loc[1].to_dict() == {
        "run": "run",
        "spectrum": "scan=7",
        "peptide": "SAMPLER",
        "proteins": ("Protéine&1", "rev_P2"),
        "charge": 2,
        "label": UNLABELLED,
        "mz": pytest.approx(451.007276),
        "rt": 90,
        "mass_shift": 0.5,
        "missed": 1,
        "before": "K",
        "after": "-",
    }
    assert spelled(search) == [[], ["0 Acetyl (N-term)", "3 Oxidation (M)"], ["2 Carbamidomethyl (C)"]]
    assert search.values.to_dict("list") == {"expect": [2.5, 0.001, 0.5]}
    assert (search.engine, search.enzyme, search.fixed_modifications) == ("Comet", "trypsin", {"Carbamidomethyl (C)"})


def on(residue, shift, total, variable="Y"):
    return f'<aminoacid_modification aminoacid="{residue}" massdiff="{shift}" mass="{total}" variable="{variable}"/>'


FIXED_C, FIXED_TMT = on("C", 57.0215, 160.0307, "N"), on("K", 229.1629, 357.2579, "N")
ACETYL = '<terminal_modification terminus="n" massdiff="42.0106" mass="43.0184" variable="Y" protein_terminus="Y"/>'


@pytest.mark.parametrize(
    ("peptide", "position", "total", "declared", "expected"),
    [
        ("ASR", 2, 166.9984, "", ["2 Phospho (S)"]),
        ("ASR", 2, 167, on("S", 79.9663, 166.9984), ["2 Phospho (S)"]),
        ("ASR", 2, 167.0581, on("S", 79.9799, 167.0581), ["2 Phospho (S)"]),  # average masses
        ("ASR", 2, 420.3653, "", ["2 +333.3333 (S)"]),
        ("ASR", 2, 87.032, "", []),
        ("MSR", 1, 189.046, on("M", 15.9949, 147.0354) + ACETYL, ["0 Acetyl (N-term)", "1 Oxidation (M)"]),
        ("SAR", 1, 129.0426, "", ["0 Acetyl (N-term)"]),
        ("KAR", 1, 170.1055, on("K", 42.0106, 170.1055) + ACETYL, ["1 Acetyl (K)"]),
        ("AKR", 2, 170.1055, FIXED_TMT + on("K", -187.1523, 170.1055), ["2 Acetyl (K)"]),
        ("AKR", 2, 471.3008, FIXED_TMT + on("K", 114.0429, 471.3008), ["2 GG (K)", "2 TMT6plex (K)"]),
        ("ACR", 2, 228.0569, FIXED_C + on("C", 68.0262, 228.0569), ["2 Nethylmaleimide (C)"]),
        ("ACR", 2, 493.364, FIXED_C, ["2 +333.3333 (C)", "2 Carbamidomethyl (C)"]),
        ("AQR", 2, 111.032, on("Q", -17.0265, 111.032), ["2 Gln->pyro-Glu (Q)"]),  # a reversed decoy
        ("AXR", 2, 150.5, "", ["2 X[150.5] (X)"]),
    ],
)
def test_a_residue_mass_is_taken_apart(tmp_path, peptide, position, total, declared, expected):
    def hit(peptide, position, total):
        inner = f'<mod_aminoacid_mass position="{position}" mass="{total}"/>'
        return pepxml_hit(peptide, f"<modification_info>{inner}</modification_info>")

    query = pepxml_query(hit(peptide, position, total))
    assert spelled(read(tmp_path, pepxml(pepxml_run(query, declared=declared)))) == [expected]


def test_substitutions_and_modifications_given_only_as_text(tmp_path):
    query = pepxml_query(
        pepxml_hit("ASR", '<modification_info><aminoacid_substitution position="2" orig_aa="P"/></modification_info>'),
        pepxml_hit("ASR", '<modification_info modified_peptide="AS[167]R"/>'),
    )
    search = read(tmp_path, pepxml(pepxml_run(query)))
    assert search.hits["peptide"].tolist() == ["APR", "ASR"]
    assert spelled(search) == [["2 Pro->Ser (P)"], ["2 Phospho (S)"]]


def test_peff_variants_beside_the_peptide_leave_it_as_it_is(tmp_path):
    variants = (
        '<aminoacid_substitution peptide_prev_aa="K" orig_aa="E"/>',
        '<aminoacid_substitution peptide_next_aa="A" orig_aa="P"/>',
        '<aminoacid_substitution position="3" orig_aa="Q"/>',
        '<sequence_substitution position="1" num_aas="2" orig_aas=""/>',
        "",
    )
    query = pepxml_query(*(pepxml_hit("ASR", f"<modification_info>{each}</modification_info>") for each in variants))
    search = read(tmp_path, pepxml(pepxml_run(query)))
    assert search.hits["peptide"].tolist() == ["ASR", "ASR", "ASQ", "ASR", "ASR"]
    assert spelled(search) == [[], [], ["3 Gln->Arg (Q)"], [], []]
    assert search.values["substitution"].tolist() == ["flanking", "flanking", "residue", "sequence", None]


@pytest.mark.parametrize(
    ("terminus", "of_protein", "on_every_peptide"),
    [("n", "n", False), ("c", "c", False), ("N", "Y", False), ("N", "N", True), ("n", "", True), ("c", "N", True)],
)
def test_a_fixed_modification_of_the_protein_end_is_not_put_on_every_peptide(
    tmp_path, terminus, of_protein, on_every_peptide
):
    declared = (
        f'<terminal_modification terminus="{terminus}" massdiff="14.01565" variable="N" '
        f'protein_terminus="{of_protein}"/>'
    )
    search = read(tmp_path, pepxml(pepxml_run(pepxml_query(pepxml_hit()), declared=declared)))
    assert bool(spelled(search)[0]) == on_every_peptide


def test_queries_are_one_spectrum_with_the_same_run_and_scan_at_any_charge(tmp_path):
    queries = [pepxml_query(pepxml_hit(), charge=charge) for charge in (2, 3, 2)]
    hits = read(tmp_path, pepxml(pepxml_run(*queries), pepxml_run(queries[0], name="other"))).hits
    assert hits["spectrum"].tolist() == ["scan=7"] * 4
    assert hits["run"].tolist() == ["run", "run", "run", "other"]


def test_engines_do_not_share_a_score_and_iprophet_ranks_them(tmp_path):
    analyses = (
        '<analysis_result><peptideprophet_result probability="0.5"><search_score_summary>'
        '<parameter name="fval" value="1.5"/></search_score_summary></peptideprophet_result></analysis_result>'
        '<analysis_result><interprophet_result probability="0.75"/></analysis_result>'
    )
    query = pepxml_query(pepxml_hit(inner=analyses))
    search = read(tmp_path, pepxml(pepxml_run(query), pepxml_run(query, name="other", engine="MASCOT")))
    assert search.values.fillna(-1).to_dict("list") == {
        "peptideprophet_probability": [0.5, 0.5],
        "peptideprophet_fval": [1.5, 1.5],
        "interprophet_probability": [0.75, 0.75],
        "Comet:expect": [0.001, -1],
        "MASCOT:expect": [-1, 0.001],
    }
    assert search.main_score == "interprophet_probability"


def test_a_whole_fasta_header_is_split(tmp_path):
    search = read(tmp_path, pepxml(pepxml_run(pepxml_query(pepxml_hit(protein="sp|P1|A a kinase")))))
    assert search.proteins == {"sp|P1|A": {"description": "a kinase"}}


def test_crux_gives_the_same_hits_in_both_formats(shared):
    def hits(name, score):
        search = formats.read(shared(f"data/formats/{name}"))
        oxidised = [sum(each.name == "Oxidation" for each in found) for found in search.hits["modifications"]]
        columns = search.hits["peptide"], search.hits["charge"], oxidised, search.values[score].round(4)
        return sorted(zip(*columns, strict=True))

    assert hits("crux_tide.pep.xml.gz", "xcorr score") == hits("crux_tide.mzid.gz", "SEQUEST:xcorr")


def test_titles_that_differ_only_in_the_charge_name_one_spectrum(tmp_path):
    titles = "a.b.7.7.2", "a.b.7.7.3", "a.b.8.8.2"
    queries = [pepxml_query(pepxml_hit()).replace("start_", f'spectrumNativeID="{each}" start_') for each in titles]
    spectra = read(tmp_path, pepxml(pepxml_run(*queries))).hits["spectrum"]
    assert spectra.tolist() == ["a.b.7.7", "a.b.7.7", "a.b.8.8.2"]
