"""One search, written in each format by these tests' own code, gives the same PEPs."""

import re

import numpy as np
import pandas as pd
import pytest

from examples.simulate import simulate, write_idxml
from tests.formats.table_samples import mascot, mascot_hit
from tests.formats.xml_samples import pepxml, pepxml_hit, pepxml_query, pepxml_run
from transferpep_openms.tools.transfer_pep import main

# Each modification's accession, shift, residue mass and Mascot code. Every format spells them another way.
FACTS = {"Oxidation": ("MOD:00719", 15.9949, 147.0354, "1"), "Phospho": ("UNIMOD:21", 79.9663, 166.9984, "2")}


@pytest.fixture(scope="module")
def hits():
    hits = simulate(1200, seed=7, ranks=2, proteins=40)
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

    queries = (pepxml_query(*map(spelled, rivals.itertuples()), scan=scan) for scan, rivals in hits.groupby("scan"))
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
    columns = ["spectrum", "peptide", "modifications", "score", "is_decoy", "groups", "pep", "q_value"]
    return pd.read_parquet(out)[columns].sort_values("spectrum", ignore_index=True)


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
            "proteinIds": np.where(hits["is_decoy"], "DECOY_P1", "P1"),
        }
    )
    for name, part in table.groupby(np.where(hits["is_decoy"], "decoy", "target")):
        part.to_csv(tmp_path / f"{name}.psms.txt", sep="\t", index=False)
    found = results(tmp_path / "target.psms.txt", tmp_path / "decoy.psms.txt")
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
