"""One search, written in each format by these tests' own code, gives the same winners and PEPs in every tool."""

import re

import numpy as np
import pandas as pd
import pyopenms
import pytest

from examples.simulate import simulate, write_idxml
from tests.formats.table_samples import mascot, mascot_hit
from tests.formats.xml_samples import pepxml, pepxml_hit, pepxml_query, pepxml_run
from transferpep_openms import annotate, annotate_table, read_psms
from transferpep_openms.tools import mixture_pep, protein_fdr
from transferpep_openms.tools.transfer_pep import main

# Each modification's accession, shift, residue mass and Mascot code. Every format spells them another way.
FACTS = {"Oxidation": ("MOD:00719", 15.9949, 147.0354, "1"), "Phospho": ("UNIMOD:21", 79.9663, 166.9984, "2")}


@pytest.fixture(scope="module")
def hits():
    return random_search(1200, 7)


def random_search(spectra, seed):
    hits = simulate(spectra, seed=seed, ranks=2, proteins=40)
    # A third of the scans were searched at a second charge. Some decoys equal a target, here or in another spectrum.
    hits.loc[1::6, "charge"] += 1
    best = hits.nsmallest(12, "expect").index
    twins = [*(best[:6] + 1), *hits[::2].query("is_decoy").index[:6]]
    hits.loc[twins, "peptide"] = hits["peptide"][best].str.replace("L", "I").to_numpy()
    hits.loc[twins, "expect"] = hits["expect"][best].to_numpy()
    hits.loc[twins, ["is_decoy", "proteins"]] = True, "DECOY_PROT_00001"
    # Whole scores give many ties, between targets and decoys too.
    hits["ionscore"] = (20 - 10 * np.log10(hits["expect"])).round()
    hits["scan"] = hits["spectrum"].str.removeprefix("scan=").astype(int)
    hits["residues"] = hits["peptide"].str.replace(r"\(\w+\)", "", regex=True)
    hits["mod"] = hits["peptide"].str.extract(r"\((\w+)\)")[0].fillna("")
    hits["position"] = hits["peptide"].str.find("(")
    return hits


def respelled(hit, form):
    return re.sub(r"\((\w+)\)", lambda name: form.format(*FACTS[name[1]]), hit.peptide)


def as_idxml(hits, path):
    columns = ["spectrum", "peptide", "proteins", "charge", "mz", "is_decoy", "ionscore"]
    write_idxml(hits[columns], path, score="ionscore", higher_is_better=True)


def as_mzid(hits, path):
    proteins = "".join(f'<DBSequence id="{name}" accession="{name}"/>' for name in set(hits["proteins"]))
    peptides, results = [], []
    for spectrum, rivals in hits.groupby("spectrum"):
        results.append(f'<SpectrumIdentificationResult id="{spectrum}" spectrumID="{spectrum}" spectraData_ref="s">')
        for hit in rivals.itertuples():
            term = hit.mod and f'<cvParam accession="{FACTS[hit.mod][0]}" name=""/>'
            modification = term and f'<Modification location="{hit.position}">{term}</Modification>'
            peptides.append(
                f'<Peptide id="p{hit.Index}"><PeptideSequence>{hit.residues}</PeptideSequence>{modification}</Peptide>'
                f'<PeptideEvidence id="e{hit.Index}" peptide_ref="p{hit.Index}" dBSequence_ref="{hit.proteins}" '
                f'isDecoy="{str(hit.is_decoy).lower()}"/>'
            )
            results.append(
                f'<SpectrumIdentificationItem id="i{hit.Index}" peptide_ref="p{hit.Index}" chargeState="{hit.charge}">'
                f'<PeptideEvidenceRef peptideEvidence_ref="e{hit.Index}"/>'
                f'<cvParam accession="MS:1001171" name="Mascot:score" value="{hit.ionscore}"/>'
                "</SpectrumIdentificationItem>"
            )
        results.append("</SpectrumIdentificationResult>")
    path.write_text(
        '<MzIdentML xmlns="http://psidev.info/psi/pi/mzIdentML/1.1" version="1.1.0">'
        f"<SequenceCollection>{proteins}{''.join(peptides)}</SequenceCollection><DataCollection><Inputs>"
        '<SpectraData id="s" location="run.mzML"/></Inputs><AnalysisData><SpectrumIdentificationList id="l">'
        f"{''.join(results)}</SpectrumIdentificationList></AnalysisData></DataCollection></MzIdentML>"
    )


def as_pepxml(hits, path):
    def spelled(hit):
        mass = hit.mod and f'<mod_aminoacid_mass position="{hit.position}" mass="{FACTS[hit.mod][2]}"/>'
        inner = mass and f"<modification_info>{mass}</modification_info>"
        return pepxml_hit(hit.residues, inner, hit.proteins, [("ionscore", hit.ionscore)])

    queries = (
        pepxml_query(*map(spelled, rivals.itertuples()), scan=scan, charge=charge)
        for (scan, charge), rivals in hits.groupby(["scan", "charge"])
    )
    path.write_text(pepxml(pepxml_run(*queries, engine="MASCOT")))


def as_dat(hits, path):
    sections = {
        "masses": ["delta1=15.994915,Oxidation (M)", "delta2=79.966331,Phospho (ST)"],
        "summary": [f"qexp{scan}=500.5,2+" for scan in set(hits["scan"])],
        "peptides": [],
        "decoy_peptides": [],
        **{f"query{scan}": [f"scans={scan}"] for scan in set(hits["scan"])},
    }
    for hit in hits.itertuples():
        codes = "".join(FACTS[hit.mod][3] if at == hit.position else "0" for at in range(len(hit.residues) + 2))
        # In the decoy section, a decoy has its target's accession.
        line = mascot_hit(f"q{hit.scan}_p{hit.Index + 1}", hit.residues, codes, hit.ionscore, hit.proteins[-10:])
        sections["decoy_peptides" if hit.is_decoy else "peptides"].append(line)
    path.write_text(mascot(sections))


def as_pin(hits, path):
    rows = (
        f"run_{hit.scan}_{hit.charge}_1\t{1 - 2 * hit.is_decoy}\t{hit.scan}\t{hit.ionscore}\t"
        f"K.{respelled(hit, '[{1:.0f}]')}.A\t{hit.proteins}\n"
        for hit in hits.itertuples()
    )
    path.write_text("SpecId\tLabel\tScanNr\tIonScore\tPeptide\tProteins\n" + "".join(rows))


def as_frame(hits):
    peptides = [respelled(hit, "[+{1}]") for hit in hits.itertuples()]
    return hits[["scan", "proteins", "ionscore"]].assign(peptide=peptides).sample(frac=1, random_state=1)


WRITERS = {
    "mzid": as_mzid,
    "pep.xml": as_pepxml,
    "dat": as_dat,
    "pin": as_pin,
    "csv": lambda hits, path: as_frame(hits).to_csv(path, sep=";", decimal=",", index=False),
    "parquet": lambda hits, path: as_frame(hits).to_parquet(path),
}


def results(path, *more):
    out = path.with_name(path.name + ".out.parquet")
    assert main(["-out_table", out, "-in", path, *more]) == 0
    columns = ["spectrum", "peptide", "modifications", "proteins", "score", "is_decoy", "groups", "pep", "q_value"]
    table = pd.read_parquet(out)[columns].sort_values("spectrum", ignore_index=True)
    # A table's rows for one peptide and spectrum pool their proteins, which puts a twin's protein first.
    return table.assign(proteins=table["proteins"].str.replace(r".*;", "", regex=True))


@pytest.fixture(scope="module")
def expected(hits, tmp_path_factory):
    path = tmp_path_factory.mktemp("one") / "run.idXML"
    as_idxml(hits, path)
    table = results(path)
    assert set(table["groups"]) == {"Oxidation", "Phospho", "rest"}
    assert table["pep"].min() < 0.01 < 0.9 < table["pep"].max()
    return table


@pytest.mark.parametrize("extension", WRITERS)
def test_each_format_and_what_is_written_from_it_gives_the_same_peps(hits, expected, tmp_path, extension):
    path, out = tmp_path / f"run.{extension}", tmp_path / "out.idXML"
    WRITERS[extension](hits, path)
    pd.testing.assert_frame_equal(results(path, "-out", out), expected, check_exact=True)
    pd.testing.assert_frame_equal(results(out), expected, check_exact=True)


def test_our_own_table_and_mzid_give_the_same_peps(hits, expected, tmp_path):
    as_dat(hits, tmp_path / "run.dat")
    outputs = tmp_path / "out.tsv", tmp_path / "out.mzid"
    assert main(["-in", tmp_path / "run.dat", "-out_table", outputs[0], "-out", outputs[1]]) == 0
    for path in outputs:
        pd.testing.assert_frame_equal(results(path), expected, check_exact=True)


def test_percolator_s_two_files_give_the_same_peps(expected, tmp_path):
    """Percolator has let targets and decoys compete already, so its two files share no spectrum."""
    hits = expected.assign(scan=expected["spectrum"].str.removeprefix("scan="))
    table = pd.DataFrame(
        {
            "PSMId": "run_" + hits["scan"] + "_2_1",
            "score": hits["score"],
            "posterior_error_prob": 0.5,
            "peptide": hits["peptide"],
            "modifications": hits["modifications"].str.replace(r" \(.\)", "", regex=True),
            "proteinIds": hits["proteins"],
        }
    )
    for name, part in table.groupby(np.where(hits["proteins"].str.startswith("DECOY_"), "decoy", "target")):
        part.to_csv(tmp_path / f"{name}.psms.txt", sep="\t", index=False)
    found = results(tmp_path / "target.psms.txt", tmp_path / "decoy.psms.txt")
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


def winners(table):
    return sorted(zip(table["spectrum"], table["peptide"], table["is_decoy"], strict=True))


@pytest.mark.parametrize("seed", [1, 2])
def test_every_tool_finds_the_same_winners_and_labels_in_every_format(run, tmp_path, seed):
    hits = random_search(400, seed)
    as_idxml(hits, tmp_path / "run.idXML")
    expected = read_psms(tmp_path / "run.idXML")
    # Worked out apart from the pipeline: the best score of each scan, and the label by accession and sequence.
    assert expected.set_index("spectrum")["score"].to_dict() == hits.groupby("spectrum")["ionscore"].max().to_dict()
    is_tagged, sequences = expected["proteins"].str.startswith("DECOY_"), expected["peptide"].str.replace("I", "L")
    is_twin = is_tagged & sequences.isin(sequences[~is_tagged])
    assert is_twin.sum() == 6 and expected["is_decoy"].equals(is_tagged & ~is_twin)
    evidence = expected[~is_twin].groupby("proteins").agg(score=("score", "max"), peptides=("peptide", "nunique"))

    for extension, write in {"idXML": as_idxml, **WRITERS}.items():
        write(hits, path := tmp_path / f"run.{extension}")
        mixture = run("-in", path, "-model", "semisupervised", "-factors", "none", "-keep_scale", tool=mixture_pep)
        for table in (read_psms(path), run("-in", path).table, mixture.table):
            assert winners(table) == winners(expected), extension
        proteins = run("-in", path, "-score", "ionscore", tool=protein_fdr).table.explode("proteins")
        assert proteins["is_decoy"].equals(proteins["proteins"].str.startswith("DECOY_"))
        found = proteins.set_index("proteins").sort_index()[["score", "peptides"]]
        pd.testing.assert_frame_equal(found, evidence, check_dtype=False, check_index_type=False)

    frame = annotate_table(as_frame(hits)).query("is_best")
    peptides = frame["peptide"].str.replace(r"\[.*?\]", "", regex=True)
    assert winners(frame.assign(spectrum="scan=" + frame["scan"].astype(str), peptide=peptides)) == winners(expected)
    runs, objects = [], pyopenms.PeptideIdentificationList()
    pyopenms.IdXMLFile().load(str(tmp_path / "run.idXML"), runs, objects)
    assert annotate(objects, runs)["decoys"] == expected["is_decoy"].sum()
    firsts = {each.getSpectrumReference(): each.getHits()[0].getSequence().toUnmodifiedString() for each in objects}
    assert firsts == expected.set_index("spectrum")["peptide"].to_dict()
