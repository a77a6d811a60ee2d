"""On random files, the file route and `annotate()` on the loaded objects agree, and neither loses a value."""

import random
import re

import numpy as np
import pyopenms
import pytest
from lxml import etree

from examples.simulate import simulate, write_idxml
from tests.formats.idxml.objects import assert_same_objects, load, meta_of
from tests.tools.transfer_pep.written import validate
from transferpep_openms import annotate
from transferpep_openms.tools.transfer_pep import main

PEP = "Posterior Error Probability"
IN_THE_WAY = (PEP, "q-value", "MS:1001493", "MS:1001491", "PEP", "expect_score", f"former:{PEP}", "a<b & c")
NO_HITS = '<PeptideIdentification score_type="XTandem" higher_score_better="true"/>\n'


def random_run(rng, path, score, labels):
    hits = simulate(120, rng.randrange(1000), ranks=rng.choice([1, 3]), proteins=10).drop(columns="correct")
    hits = hits.sample(frac=1, random_state=0).assign(expect=lambda hits: -np.expm1(-hits["expect"]).round(9))
    for name in rng.sample(IN_THE_WAY, 3):
        hits[name] = rng.choice([0.125, 7, "text"]) if name == "a<b & c" else rng.choice([0.125, 0.75])
    hits = hits.drop(columns=score, errors="ignore") if score != "expect" else hits
    if labels == "missing":
        hits = hits.drop(columns="is_decoy")
    elif labels == "some wrong":
        hits["is_decoy"] &= np.arange(len(hits)) % 10 > 0
    elif labels == "shared accessions":
        hits["proteins"] = hits["proteins"].str.removeprefix("DECOY_")
    text = write_idxml(hits.rename(columns={"expect": score}), path, score=score, run=path.stem).read_text()
    if rng.random() < 0.5:
        text = re.sub(r"(<ProteinHit [^>]*>)<UserParam[^>]*>", r"\1", text)
    return text.replace("<PeptideIdentification ", f"{NO_HITS}<PeptideIdentification ", rng.choice([0, 2]))


def random_file(rng, folder):
    score = rng.choice(["expect", "expect", "home & made", PEP, "MS:1001493"])
    labels = rng.choice(["right", "missing", "some wrong", "shared accessions"])
    text = random_run(rng, folder / "one.idXML", score, labels)
    if rng.random() < 0.5:
        other = random_run(rng, folder / "two.idXML", score, labels).replace("PH_", "PH_two_")
        text = text.replace("</IdXML>", other[other.index("<IdentificationRun") :])
    (folder / "in.idXML").write_text(text)
    return folder / "in.idXML", score


def random_options(rng, score):
    method = rng.choice(["auto", "global_fdr", "separate_fdr"])
    return {
        "groups": rng.choice([["each:mod"], ['R&D <"x">=mod:Phospho', "z=charge:3"]]),
        "method": method,
        "main_score": rng.choice(["q-value", "keep", "pep" if method == "auto" else "q-value"]),
        "level": rng.choice(["psm", "peptide"]),
        "score": score,
    }


def values_by_hit(peptides):
    return {
        (number, hit.getSequence().toString()): [hit.getScore(), *meta_of(hit).values()]
        for number, spectrum in enumerate(peptides)
        for hit in spectrum.getHits()
    }


@pytest.mark.parametrize("seed", range(20))
def test_the_file_route_equals_annotate_on_a_first_and_a_second_run(tmp_path, seed):
    rng = random.Random(seed)
    path, score = random_file(rng, tmp_path)
    runs, peptides = load(path)
    held = values_by_hit(peptides)
    for _ in range(2):
        options = random_options(rng, score)
        flags = [each for name, value in options.items() for each in (f"-{name}", *np.atleast_1d(value).tolist())]
        assert main(["-in", path, "-out", path, *flags]) == 0
        annotate(peptides, runs, **options)
        validate(path)
        assert_same_objects(load(path), (runs, peptides))

        now = values_by_hit(peptides)
        assert all(set(values) <= set(now[hit]) for hit, values in held.items())
        assert all(protein.metaValueExists("target_decoy") for run in runs for protein in run.getHits())
        if options["main_score"] != "keep":
            assert len({(each.getScoreType(), each.isHigherScoreBetter()) for each in peptides}) == 1


@pytest.mark.parametrize("name", ["R&D", "a<b", 'the "best"'])
def test_no_name_of_a_user_s_makes_pyopenms_store_broken_xml(hits, tmp_path, name):
    runs, peptides = load(
        write_idxml(hits.iloc[:600].rename(columns={"expect": name}), tmp_path / "in.idXML", score=name)
    )
    for _ in range(2):
        annotate(peptides, runs, [f"{name}=mod:Phospho", "z=charge:3"], score=name)
    pyopenms.IdXMLFile().store(str(tmp_path / "out.idXML"), runs, peptides)
    stored = etree.parse(tmp_path / "out.idXML").findall(".//PeptideHit/UserParam")
    named = {each.get("name") for each in stored}
    assert {f"{name}_score", f"transferpep:{name}:PEP"} <= named
    assert f"{name}_score_2" not in named
    assert name in {each.get("value") for each in stored}
