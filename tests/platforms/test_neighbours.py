"""Our output goes through the real OpenMS tools that follow us in a workflow, and theirs through ours."""

import json
import re
from collections import defaultdict
from io import StringIO

import numpy as np
import pandas as pd
import pytest

from transferpep_openms.tools import mixture_pep, protein_fdr, transfer_pep

from .simulated import PRESENT, is_present, read_hits, read_proteins, write_search

PEP = "Posterior Error Probability"

INFERENCE_OPTIONS = {
    # With these given, Epifany skips its slow search for them.
    "Epifany": [
        *("-algorithm:model_parameters:prot_prior", 0.3),
        *("-algorithm:model_parameters:pep_emission", 0.5),
        *("-algorithm:model_parameters:pep_spurious_emission", 0.01),
    ],
    # In OpenMS 2.6 the default drops each protein that has one peptide.
    "ProteinInference": ["-Algorithm:min_peptides_per_protein", 0],
}


def values(hits, name):
    return {spectrum: float(hit.values[name]) for spectrum, hit in hits.items()}


def main_scores(hits):
    return {spectrum: hit.score for spectrum, hit in hits.items()}


def close_to(numbers):
    # OpenMS 2.6 holds a score in single precision.
    return pytest.approx(numbers, rel=1e-5, abs=1e-12)


@pytest.fixture(scope="module", params=[transfer_pep, mixture_pep], ids=lambda module: module.TOOL.name)
def ours(request, search, tmp_path_factory):
    """`ours("pep")` is the search after one of the two PSM tools, with that main score."""
    folder = tmp_path_factory.mktemp("ours")

    def run(main_score):
        path = folder / f"{main_score}.idXML"
        if not path.exists():
            assert request.param.main(["-in", search, "-out", path, "-main_score", main_score]) == 0
        return path

    return run


@pytest.fixture(scope="module")
def score_filter(topp, tmp_path_factory):
    """IDFilter's options for the main score of a PSM and of a protein, which OpenMS 3.2 renamed."""
    ini = tmp_path_factory.mktemp("filter") / "IDFilter.ini"
    topp("IDFilter", "-write_ini", ini)
    return (
        ("-score:psm", "-score:protein") if 'name="psm"' in ini.read_text("latin-1") else ("-score:pep", "-score:prot")
    )


def test_idfilter_keeps_exactly_the_hits_within_the_level(ours, topp, score_filter, tmp_path):
    topp("IDFilter", "-in", ours("q-value"), "-out", tmp_path / "kept.idXML", score_filter[0], 0.03, "-remove_decoys")
    hits, kept = read_hits(ours("q-value")), read_hits(tmp_path / "kept.idXML")
    assert set(kept) == {name for name, q in values(hits, "q-value").items() if q <= 0.03 and hits[name].is_target}
    wrong = sum(hit.values["truth"] == "wrong" for hit in kept.values())
    assert len(kept) > 500 and wrong / len(kept) < 0.06


def test_idfilter_picks_out_a_group(scored, topp, tmp_path):
    condition = "transferpep:groups", "eq", "Phospho"
    topp("IDFilter", "-in", scored, "-out", tmp_path / "kept.idXML", "-remove_peptide_hits_by_metavalue", *condition)
    expected = {spectrum for spectrum, hit in read_hits(scored).items() if "(Phospho)" in hit.name}
    assert set(read_hits(tmp_path / "kept.idXML")) == expected != set()


@pytest.mark.parametrize("name", [PEP, "expect_score"])
def test_idscoreswitcher_reaches_the_pep_and_the_engine_s_score(ours, topp, search, tmp_path, name):
    path = tmp_path / "switched.idXML"
    topp(
        "IDScoreSwitcher",
        "-in",
        ours("q-value"),
        "-out",
        path,
        "-new_score",
        name,
        "-new_score_orientation",
        "lower_better",
    )
    before, after = read_hits(ours("q-value")), read_hits(path)
    assert main_scores(after) == close_to(values(before, PEP) if name == PEP else main_scores(read_hits(search)))
    assert values(after, "q-value") == close_to(main_scores(before))


@pytest.mark.parametrize(
    ("tool", "main_score"), [("Epifany", "pep"), ("Epifany", "q-value"), ("ProteinInference", "pep")]
)
def test_protein_inference_finds_the_present_proteins(ours, topp, tmp_path, tool, main_score):
    topp(tool, "-in", ours(main_score), "-out", tmp_path / "proteins.idXML", *INFERENCE_OPTIONS[tool])
    proteins = read_proteins(tmp_path / "proteins.idXML")
    assert {protein.score_type for protein in proteins} == {"Posterior Probability"}
    best = sorted(proteins, key=lambda protein: -protein.score)[:PRESENT]
    assert np.mean([is_present(protein.name) for protein in best]) > 0.9
    assert any(not protein.is_target for protein in proteins)


def test_proteininference_scores_a_protein_by_our_best_pep(ours, topp, search, tmp_path):
    options = INFERENCE_OPTIONS["ProteinInference"]
    topp("ProteinInference", "-in", ours("pep"), "-out", tmp_path / "proteins.idXML", *options)
    owners = dict(re.findall(r'reference="(scan=\d+)".*protein_refs="(\w+)"', search.read_text()))
    best = (1 - pd.Series(values(read_hits(ours("pep")), PEP))).groupby(owners).max()
    inferred = {protein.name: protein.score for protein in read_proteins(tmp_path / "proteins.idXML")}
    assert inferred == pytest.approx(best.to_dict(), abs=1e-6)


def test_mztab_carries_our_numbers(ours, topp, tmp_path):
    topp("MzTabExporter", "-in", ours("q-value"), "-out", tmp_path / "out.mzTab")
    lines = (tmp_path / "out.mzTab").read_text().splitlines()
    assert any("psm_search_engine_score[1]" in line and "q-value" in line for line in lines)
    rows = pd.read_csv(StringIO("\n".join(line for line in lines if line.startswith("PS"))), sep="\t")
    rows.index = rows["spectra_ref"].str.partition(":")[2]
    hits = read_hits(ours("q-value"))
    assert rows["search_engine_score[1]"].to_dict() == close_to(main_scores(hits))
    assert rows["opt_global_Posterior_Error_Probability"].to_dict() == close_to(values(hits, PEP))


@pytest.mark.parametrize("inference", ["Epifany", "ProteinInference", None])
def test_proteinfdr_stands_between_inference_and_idfilter(scored, topp, score_filter, tmp_path, inference):
    source, rated, kept = scored, tmp_path / "rated.idXML", tmp_path / "kept.idXML"
    if inference:
        source, by_pep = tmp_path / "proteins.idXML", tmp_path / "pep.idXML"
        assert transfer_pep.main(["-in", scored, "-out", by_pep, "-main_score", "pep"]) == 0
        topp(inference, "-in", by_pep, "-out", source, *INFERENCE_OPTIONS[inference])
    assert protein_fdr.main(["-in", source, "-out", rated]) == 0
    topp("IDFilter", "-in", rated, "-out", kept, score_filter[1], 0.047, "-remove_decoys")
    names = {protein.name for protein in read_proteins(kept)}
    assert names == {each.name for each in read_proteins(rated) if each.score <= 0.047 and each.is_target}
    # One small sample shows that the scores are the right way round, not that they are calibrated.
    assert sum(map(is_present, names)) > 0.9 * PRESENT and len(names) < 1.2 * PRESENT
    topp("MzTabExporter", "-in", kept, "-out", tmp_path / "out.mzTab")
    rows = [line.split("\t") for line in (tmp_path / "out.mzTab").read_text().splitlines()]
    assert {row[1] for row in rows if row[0] == "PRT"} == names


@pytest.mark.parametrize(
    "steps",
    [
        [("IDPosteriorErrorProbability",)],
        [("FalseDiscoveryRate", "-protein", "false", "-algorithm:add_decoy_peptides")],
        [
            ("IDPosteriorErrorProbability",),
            ("FalseDiscoveryRate", "-protein", "false", "-algorithm:add_decoy_peptides"),
        ],
    ],
    ids=lambda steps: "+".join(step[0] for step in steps),
)
def test_after_another_tool_the_raw_score_gives_the_same_result(steps, topp, search, scored, tmp_path):
    source = search
    for name, *options in steps:
        topp(name, "-in", source, "-out", source := tmp_path / f"{name}.idXML", *options)
    assert {hit.score_type for hit in read_hits(source).values()} <= {PEP, "q-value"}
    assert transfer_pep.main(["-in", source, "-out", tmp_path / "out.idXML"]) == 0
    hits, expected = read_hits(tmp_path / "out.idXML"), read_hits(scored)
    for name in (PEP, "q-value"):
        assert values(hits, name) == pytest.approx(values(expected, name), abs=1e-4)


def test_a_search_whose_decoys_falsediscoveryrate_dropped_is_refused(topp, search, tmp_path, capsys):
    topp("FalseDiscoveryRate", "-in", search, "-out", tmp_path / "fdr.idXML", "-protein", "false")
    assert transfer_pep.main(["-in", tmp_path / "fdr.idXML", "-out", tmp_path / "out.idXML"]) == 11
    assert "unfiltered" in capsys.readouterr().err


def as_after_percolator(search, path):
    """Debian has no Percolator, so PercolatorAdapter's layout is built here."""
    rng = np.random.default_rng(2)

    def rescore(match):
        raw = float(match[1])
        svm = (-np.log10(raw) - 1.8) / 1.6 + rng.normal(0, 0.1)
        pep = 1 / (1 + np.exp(6 * svm))
        kept = {"expect": raw, "MS:1001492": svm, "MS:1001491": round(pep / 2, 2), "MS:1001493": pep}
        items = "".join(f'<UserParam type="float" name="{name}" value="{value}"/>' for name, value in kept.items())
        return f'<PeptideHit score="{kept["MS:1001491"]}"{match[2]}{items}'

    text = re.sub(r'<PeptideHit score="([^"]+)"([^>]+>)', rescore, search.read_text())
    text = text.replace('score_type="expect"', 'score_type="q-value"')
    path.write_text(text.replace("Comet", "Percolator"))
    return path


def test_after_percolatoradapter_its_discriminant_is_used_not_its_q_value(search, tmp_path):
    assert score_used(as_after_percolator(search, tmp_path / "in.idXML"), tmp_path) == ("MS:1001492", True)


def test_epifany_infers_from_our_pep_and_not_from_percolator_s(search, topp, tmp_path):
    source, inferred = as_after_percolator(search, tmp_path / "in.idXML"), []
    for main_score in ("pep", "q-value"):
        assert transfer_pep.main(["-in", source, "-out", tmp_path / "ours.idXML", "-main_score", main_score]) == 0
        topp("Epifany", "-in", tmp_path / "ours.idXML", "-out", tmp_path / "out.idXML", *INFERENCE_OPTIONS["Epifany"])
        inferred.append({each.name: each.score for each in read_proteins(tmp_path / "out.idXML")})
    assert inferred[1] == pytest.approx(inferred[0], abs=1e-4)


def test_epifany_takes_a_search_without_labels_and_with_a_spectrum_without_hits(search, topp, tmp_path):
    text = re.sub(r'<UserParam type="string" name="target_decoy"[^>]*>', "", search.read_text())
    empty = '<PeptideIdentification score_type="XTandem" higher_score_better="true"/>'
    (path := tmp_path / "run.idXML").write_text(text.replace("<PeptideIdent", f"{empty}<PeptideIdent", 1))
    assert transfer_pep.main(["-in", path, "-out", path, "-main_score", "pep"]) == 0
    assert path.read_text().count(f'<PeptideIdentification score_type="{PEP}" higher_score_better="false"') == 1501
    topp("Epifany", "-in", path, "-out", tmp_path / "out.idXML", *INFERENCE_OPTIONS["Epifany"])


@pytest.mark.parametrize("route", ["first run", "second run", "after MixturePEP", "two inputs", "from a table"])
def test_the_whole_chain_from_peptideindexer_to_mztab(topp, score_filter, tmp_path, route):
    """PeptideIndexer, our tools, IDFilter, Epifany, ProteinFDR and MzTabExporter."""
    searches = [write_search(tmp_path / f"run{n}.idXML", n, 900) for n in range(2 if route == "two inputs" else 1)]
    proteins = defaultdict(lambda: "MK")
    for path in searches:
        for sequence, accession in re.findall(r'sequence="([^"]+)" charge.*protein_refs="(\w+)"', path.read_text()):
            proteins[accession] += sequence.replace("(Phospho)", "")
    (database := tmp_path / "db.fasta").write_text("".join(f">{name}\n{text}\n" for name, text in proteins.items()))
    for path in searches:
        topp("PeptideIndexer", "-in", path, "-out", path, "-fasta", database, "-enzyme:specificity", "none")

    ours, kept, inferred = (tmp_path / f"{name}.idXML" for name in ("ours", "kept", "inferred"))
    earlier = {"second run": transfer_pep, "after MixturePEP": mixture_pep, "from a table": transfer_pep}
    if route in earlier:
        flag, name = ("-out_table", "earlier.tsv") if route == "from a table" else ("-out", "earlier.idXML")
        assert earlier[route].main(["-in", *searches, flag, tmp_path / name]) == 0
        searches = [tmp_path / name]
    assert transfer_pep.main(["-in", *searches, "-out", ours, "-main_score", "pep"]) == 0
    topp("IDFilter", "-in", ours, "-out", kept, score_filter[0], 0.99)
    topp("Epifany", "-in", kept, "-out", inferred, *INFERENCE_OPTIONS["Epifany"])
    assert protein_fdr.main(["-in", inferred, "-out", inferred]) == 0
    topp("IDFilter", "-in", inferred, "-out", kept, score_filter[1], 0.05, "-remove_decoys")
    topp("MzTabExporter", "-in", kept, "-out", tmp_path / "out.mzTab")

    lines = (tmp_path / "out.mzTab").read_text().splitlines()
    names = {line.split("\t")[1] for line in lines if line.startswith("PRT")}
    assert sum(map(is_present, names)) > 0.8 * PRESENT and len(names) < 1.2 * PRESENT
    rows = pd.read_csv(StringIO("\n".join(line for line in lines if line.startswith("PS"))), sep="\t")
    written = re.findall(r'<PeptideHit score="([^"]+)" sequence="([^"]+)"', ours.read_text())
    peps = {sequence.replace("(Phospho)", ""): float(pep) for pep, sequence in written}
    assert len(rows) > 300
    assert rows["opt_global_Posterior_Error_Probability"].tolist() == close_to(rows["sequence"].map(peps).tolist())


def test_after_the_real_percolatoradapter_too(shared, tmp_path):
    path = shared("data/formats/openms_PercolatorAdapter.idXML")
    assert score_used(path, tmp_path, "-method", "global_fdr") == ("MS:1001492", True)


def score_used(path, folder, *options):
    assert transfer_pep.main(["-in", path, "-out_summary", folder / "summary.json", *options]) == 0
    score = json.loads((folder / "summary.json").read_text())["score"]
    return score["name"], score["higher_is_better"]
