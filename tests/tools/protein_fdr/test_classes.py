"""Classes of proteins: -groups and -group_proteins."""

import lxml.html
import numpy as np
import pandas as pd
import pytest

from transferpep_openms import protein_fdr

from .samples import PEP, PROTXML, load, probabilities, sequence, write_idxml, write_psms, write_scored

NOVEL = ("-groups", "novel=protein:ORF")


def background(seed=0, present=10):
    """PSMs of 300 known and `present` novel proteins. Chance matches fall on 1,200 known and 600 novel entries."""
    rng = np.random.default_rng(seed)
    names = [f"P{n}" for n in range(1200)] + [f"ORF{n}" for n in range(600)]
    true = names[:300] + names[1200 : 1200 + present]
    holders = [*true, *rng.choice([*names, *(f"DECOY_{name}" for name in names)], 1500)]
    # The log odds of being correct are normal with a mean of +8 or -8 and a deviation of 4, which is self-consistent.
    odds = np.r_[rng.normal(8, 4, len(true)), rng.normal(-8, 4, 1500)] + np.log(len(true) / 750)
    return [
        (sequence(n), 1 / (1 + np.exp(x)), [str(name)]) for n, (x, name) in enumerate(zip(odds, holders, strict=True))
    ]


def frame(psms, **columns):
    peptides, peps, proteins = zip(*psms, strict=True)
    return pd.DataFrame({"peptide": peptides, "pep": peps, "proteins": list(map(";".join, proteins)), **columns})


def classed(psms, groups=NOVEL[1], **options):
    return protein_fdr(psms if isinstance(psms, pd.DataFrame) else frame(psms), groups, **options).set_index("proteins")


@pytest.fixture(scope="module")
def search(tmp_path_factory):
    return write_psms(tmp_path_factory.mktemp("classes") / "psms.idXML", background())


def test_a_class_adds_columns_and_keeps_the_global_numbers(search, run):
    plain, result = run("-in", search), run("-in", search, *NOVEL, "-fdr", 0.05)
    table, kept = result.table, plain.table.columns.drop("q_value")
    assert not {"groups", "pep"} & set(plain.table.columns) and plain.summary["groups"] == []
    pd.testing.assert_frame_equal(table[kept], plain.table[kept])
    assert table["global_q_value"].equals(plain.table["q_value"])
    assert (table["groups"] == np.where(table.index.str.contains("ORF"), "novel", "rest")).all()
    for each in result.summary["groups"]:
        targets = table[(table["groups"] == each["name"]) & ~table["is_decoy"] & (table["q_value"] < 1)]
        ranked = targets.sort_values("q_value", kind="stable")
        last = ~ranked["q_value"].duplicated(keep="last")
        np.testing.assert_allclose(ranked["pep"].expanding().mean()[last], ranked["q_value"][last], rtol=1e-6)
        assert each["accepted"] == (targets["q_value"] <= 0.05).sum() > 0
    assert result.summary["accepted"] == sum(each["accepted"] for each in result.summary["groups"])
    assert table.eval("0 < pep_low <= pep <= pep_high <= 1 and q_low <= q_value <= q_high").all()


@pytest.mark.parametrize("options", [{}, {"method": "permutation"}, {"protein_score": "product"}])
def test_the_fdr_holds_in_a_class_where_the_global_cut_fails(options):
    true = {f"ORF{n}" for n in range(10)}
    shares, found = {"q_value": [], "global_q_value": []}, []
    for seed in range(6):
        table = classed(background(seed), **options).query("groups == 'novel' and not is_decoy")
        for name, values in shares.items():
            accepted = set(table.index[table[name] <= 0.1])
            values.append(len(accepted - true) / max(len(accepted), 1))
        found.append(len(true & set(table.index[table["q_value"] <= 0.1])))
    assert np.mean(shares["q_value"]) < 0.16 and np.mean(shares["global_q_value"]) > 0.3
    assert np.mean(found) > 6.5


def test_a_class_with_no_decoy_above_its_best_target_does_not_get_zero():
    psms = [each for each in background(present=0) if "ORF" not in each[2][0] or each[1] > 0.3]
    lucky = classed([*psms, (sequence(9000), 0.1, ["ORF_LUCKY"])]).loc["ORF_LUCKY"]
    assert lucky["global_q_value"] < 0.03 and lucky["q_value"] > 0.3


@pytest.mark.parametrize("sharing", ["discard", "razor"])
def test_a_peptide_shared_with_a_known_protein_is_no_evidence(sharing):
    shared = [(sequence(9000 + n), 1e-8, [f"KNOWN{n}", f"ORF_ISO{n}"]) for n in range(3)]
    own = [(sequence(9100), 0.4, ["ORF_ISO0"]), (sequence(9101), 1e-8, ["ORF_ISO1"])]
    table = classed([*background(), *shared, *own], shared_peptides=sharing)
    weak, strong = table.loc["ORF_ISO0"], table.loc["ORF_ISO1"]
    assert weak["score"] == strong["score"] and weak["class_score"] == pytest.approx(0.6)
    assert weak["pep"] >= 0.4 and strong["pep"] < 0.01
    assert table.loc["KNOWN2;ORF_ISO2", "groups"] == "rest"


def test_isoforms_of_present_proteins_keep_their_decoys():
    """Every novel entry shares a peptide with a present protein, and none is there itself."""
    accepted = 0
    for seed in range(4):
        psms = background(seed, present=0)
        psms += [(sequence(9000 + n), 1e-6, [f"P{n % 300}", f"ORF{n}"]) for n in range(600)]
        accepted += len(classed(psms).query("groups == 'novel' and not is_decoy and q_value <= 0.05"))
    assert accepted <= 1


@pytest.mark.parametrize("score", [None, "xcorr"])
def test_lookalikes_lend_no_more_support_than_their_pep(score):
    psms = background()
    size, suspects = len(psms), [f"ORF_LIKE{n}" for n in range(40)]
    psms += [(sequence(9000 + n), 0.2, [name]) for n, name in enumerate(suspects)]
    psms += [(sequence(9100), 1e-7, [suspects[0]])]
    table = frame(psms, lookalike=[""] * size + ["PEPTIDEK + Deamidated (N)"] * 40 + [""])
    table["xcorr"] = np.where(table["lookalike"] == "", -np.log(table["pep"]), 15.0)
    result = classed(table, score=score).loc[suspects]
    assert result["pep"].iloc[0] < 0.05
    assert (result["pep"].iloc[1:] > 0.2).all() and (result["q_value"].iloc[1:] > 0.1).all()


def test_scores_that_round_to_one_still_rank():
    psms = background() + [(sequence(9000 + n), 1e-9, [f"ORF{n % 10}"]) for n in range(40)]
    table = classed(psms, protein_score="product").loc[[f"ORF{n}" for n in range(10)]]
    assert (table["score"] == 1).all() and (table["q_value"] < 0.01).all()


def test_selectors_agree_and_a_group_of_two_classes_gets_the_worse_values(tmp_path, search, run):
    names = [f"ORF{n}" for n in range(600)]
    (tmp_path / "list.txt").write_text("\n".join(names))
    entries = [f">{name} small ORF\nPEPTIDE\n" for name in names] + [f">P{n} known\nPEPTIDE\n" for n in range(1200)]
    (tmp_path / "db.fasta").write_text("".join(entries))
    wanted = run("-in", search, *NOVEL).table["q_value"]
    for arguments in (
        ("-group_proteins", tmp_path / "list.txt"),
        ("-groups", "description:small", "-database", tmp_path / "db.fasta"),
        ("-groups", "any_protein:ORF&!protein:P"),
    ):
        assert run("-in", search, *arguments).table["q_value"].equals(wanted)
    ones, both = (classed(background(), groups) for groups in ("ones=protein:ORF1", ["ones=protein:ORF1", NOVEL[1]]))
    inside = both.index[both["groups"] == "novel;ones"]
    np.testing.assert_allclose(both.loc[inside, "q_value"], np.maximum(ones["q_value"], wanted)[inside])
    by_accessions = protein_fdr(frame(background()), group_proteins=names)
    np.testing.assert_allclose(by_accessions["q_value"], wanted)
    assert by_accessions.overview["group"].tolist() == ["listed", "rest"]


def test_classes_that_are_empty_or_whole_or_lack_decoys(search, run):
    assert "empty_group" in run("-in", search, "-groups", "protein:absent").warnings
    assert [each["targets"] for each in run("-in", search, "-groups", "!protein:absent").summary["groups"]][1] == 0
    unpaired = [(a, b, [name.replace("DECOY_ORF", "DECOY_X") for name in c]) for a, b, c in background(present=0)]
    result = protein_fdr(frame(unpaired), NOVEL[1], fdr=0.05)
    assert result.summary.groups[0].accepted == 0
    assert ("missing_group_decoys", "novel") in [(each.code, each.group) for each in result.summary.warnings]


def test_permuted_searches_give_the_class_their_decoys(tmp_path, run):
    """The input has no decoys of its own. Its class of absent proteins is told from chance by the null alone."""
    path = write_scored(tmp_path / "in.idXML", probabilities(0, absent=600, decoys=0))
    rng, nulls = np.random.default_rng(1), []
    for number in range(4):
        scores = dict(zip((f"DECOY_P{n}" for n in range(900)), rng.beta(0.5, 4, 900).round(8).tolist(), strict=True))
        nulls.append(write_scored(tmp_path / f"{number}.idXML", scores))
    (tmp_path / "list.txt").write_text("\n".join(f"P{n}" for n in range(290, 600)))
    options = ("-method", "permutation", "-group_proteins", tmp_path / "list.txt", "-fdr", 0.05)
    result = run("-in", path, "-null", *nulls, nulls[0], *options)
    accepted = set(result.table.query("groups == 'listed' and q_value <= 0.05").index)
    assert len(accepted & {f"P{n}" for n in range(290, 300)}) >= 9 and len(accepted) <= 11
    assert result.table["pep"].equals(run("-in", path, "-null", *nulls, *options).table["pep"])
    assert not result.warnings & {"unequal_decoys", "unequal_group_decoys", "missing_group_decoys"}


def test_another_tools_scores_are_checked_against_the_peptides(tmp_path, run):
    scores = probabilities(0) | {"ORF_SHARED": 1.0, "ORF_WEAK": 1.0, "ORF_GOOD": 1.0}
    psms = [(sequence(n), 1 - score, [name]) for n, (name, score) in enumerate(scores.items()) if "ORF" not in name]
    psms += [(sequence(9000), 1e-6, ["P0", "ORF_SHARED", "ORF_WEAK"]), (sequence(9001), 0.3, ["ORF_WEAK"])]
    psms += [(sequence(9002), 1e-6, ["ORF_GOOD"])]
    result = run("-in", write_idxml(tmp_path / "in.idXML", scores, psms), *NOVEL)
    pep = result.table["pep"]
    assert pep["ORF_SHARED"] == 1 and 0.3 <= pep["ORF_WEAK"] < 0.35 and pep["ORF_GOOD"] < 0.05
    assert "shared_evidence" in result.warnings
    assert "unchecked_peptides" in run("-in", write_idxml(tmp_path / "bare.idXML", scores), *NOVEL).warnings
    (tmp_path / "in.protXML").write_text(PROTXML, "utf-8")
    table = run("-in", tmp_path / "in.protXML", "-groups", "a=protein:A", "two=protein:2").table
    assert table["groups"].to_dict() == {"A;A2": "a", "rev_C": "rest", "B": "rest"}


@pytest.mark.parametrize("extension", ["idXML", "idparquet"])
def test_the_values_reach_the_file_and_a_second_run_gives_the_same(tmp_path, search, run, extension):
    out, again = tmp_path / f"out.{extension}", tmp_path / "again.idXML"
    table = run("-in", search, *NOVEL, "-out", out, "-main_score", "pep").table
    pd.testing.assert_frame_equal(run("-in", out, *NOVEL, "-out", again).table, table)
    (proteins,), _ = load(again)
    for hit in proteins.getHits():
        row = table.loc[hit.getAccession()]
        assert hit.getMetaValue("proteinfdr:groups") == row["groups"]
        values = [hit.getScore(), hit.getMetaValue(PEP), hit.getMetaValue("proteinfdr:global_q-value")]
        assert values == pytest.approx(row[["q_value", "pep", "global_q_value"]].tolist())
    run("-in", again, "-out", again)
    assert not any(load(again)[0][0].getHits()[0].metaValueExists(name) for name in (PEP, "proteinfdr:groups"))


def test_several_files_and_named_columns_give_the_same_classes(tmp_path, search, run):
    psms = frame(background()).rename(columns={"peptide": "Seq", "proteins": "Holder"}).rename_axis("scan")
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for start, path in enumerate(paths):
        psms[start::2].to_csv(path)
    found = run("-in", *paths, "-columns", "peptide=Seq", "proteins=Holder", *NOVEL).table
    pd.testing.assert_frame_equal(found[["groups", "pep"]], run("-in", search, *NOVEL).table[["groups", "pep"]])


def test_the_report_shows_each_class(tmp_path, search, run):
    result = run("-in", search, "-groups", "<b>=protein:ORF", "none=protein:x", "-out_report", tmp_path / "r.html")
    page, novel = lxml.html.parse(tmp_path / "r.html").getroot(), result.summary["groups"][0]
    rows = [[cell.text_content() for cell in row] for row in page.xpath("//table[@class='classes']/tbody/tr")]
    assert [row[0] for row in rows] == ["<b>", "none", "rest"]
    assert rows[0][1:4] == [f"{novel[name]:,}" for name in ("targets", "decoys", "accepted")]
    assert len(page.xpath("//section[@id='class-1']//td[text()='accepted']")) == novel["accepted"] > 0
    assert "<b>: " in result.printed


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("-groups", "mod:Phospho"), 6, "cannot class proteins"),
        (("-groups", "protein:ORF&each:charge"), 6, "the selector 'each'"),
        (("-groups", "listed"), 6, "-group_proteins"),
        (("-groups", "description:small"), 11, "no protein descriptions"),
        ((*NOVEL, "-method", "mayu"), 6, "Choose picked or permutation"),
        ((*NOVEL, "-method", "inferred"), 6, "names no proteins"),
        (("-main_score", "pep"), 6, "only with -groups"),
    ],
)
def test_what_cannot_be_classed_is_refused(search, refusal, arguments, code, words):
    found, line = refusal("-in", search, *arguments)
    assert found == code and words in line


@pytest.mark.parametrize("ratio", [0.5, 3])
def test_the_decoy_ratio_gives_the_real_fdr(tmp_path, ratio):
    """Half of 3,000 proteins are present. Each has three decoys, or every second has one."""
    rng, shares = np.random.default_rng(0), []
    decoys = [f"DECOY{k + 1}_P{n}" for n in range(3000) for k in range(3) if ratio > 1 or (k, n % 2) == (0, 0)]
    names = [f"P{n}" for n in range(3000)] + decoys
    (database := tmp_path / "db.fasta").write_text("".join(f">P{n}\nPEPTIDE\n" for n in range(3000)))
    for _ in range(3):
        chance = rng.choice(names, round(1000 * (1 + ratio)))
        holders, scores = [*names[:1500], *chance], np.r_[rng.normal(7, 2, 1500), rng.gumbel(size=len(chance))]
        psms = pd.DataFrame({"peptide": map(sequence, range(len(holders))), "proteins": holders, "xcorr": scores})
        table = classed(psms, "protein:P", score="xcorr", decoy_ratio=ratio, database=database).query("not is_decoy")
        is_false = table.index.str[1:].astype(int) >= 1500
        shares.append([is_false[table[name] <= 0.05].mean() for name in ("global_q_value", "q_value_mayu", "q_value")])
    assert np.mean(shares, axis=0) == pytest.approx(0.05, abs=0.015)
