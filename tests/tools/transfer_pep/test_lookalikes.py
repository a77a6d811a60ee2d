"""A variant search with planted look-alikes, by every way in."""

import gzip
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from lxml import html

from transferpep_openms import annotate_table
from transferpep_openms.tools.transfer_pep import main

SCORE = ["-score", "merit", "-score_direction", "higher"]
VARIANT = ["-groups", "variant=protein:VAR_"]
RESULTS = ["pep", "q_value", "pep_low", "pep_high", "q_low", "q_high", "peptide_pep", "peptide_q_value"]
MARKS = ["lookalike", "lookalike_probability"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Each row's `kind` says what it is. Protein n holds the ordinary peptides 10 n to 10 n + 9; 900 are identified."""
    rng, folder = np.random.default_rng(3), tmp_path_factory.mktemp("variants")

    def peptide():
        start, end = ("".join(rng.choice(list("ADEFGHLPQSTVY"), 5)) for _ in range(2))
        return f"{start}N{end}K"

    ordinary = [peptide() for _ in range(1500)]
    entries = {f"P{n} plain": "".join(ordinary[10 * n : 10 * n + 10]) for n in range(150)}
    rows = [("ordinary", each, f"P{n // 10}", rng.normal(12, 2)) for n, each in enumerate(ordinary[:900])]
    # In the true variants, the substitution weighs as much as no common modification.
    planted = [("true", new, 10 * n, 10 * n + 10) for n, new in enumerate("AFGHSTWY")]
    planted += [("seen", "D", 100, 112), ("unseen", "D", 1000, 1008), ("same", "N", 1100, 1101)]
    variants = [(kind, ordinary[n].replace("N", new)) for kind, new, *span in planted for n in range(*span)]
    for number, (kind, each) in enumerate(variants):
        entries[f"VAR_{number} a variant"] = each
        rows.append((kind, each, f"VAR_{number}", rng.normal(14, 1)))
    for number in range(2400):
        protein = f"{'DECOY_' * (number % 2)}{f'VAR_{number // 2 + 200}' if number < 1400 else f'P{number % 150}'}"
        entries.setdefault(f"VAR_{number // 2 + 200} a variant", peptide())
        rows.append(("chance", peptide(), protein, rng.gumbel()))
    rows.append(("decoy", ordinary[300].replace("N", "D"), "DECOY_VAR_1", 3.0))
    psms = pd.DataFrame(rows, columns=["kind", "peptide", "proteins", "merit"]).sample(frac=1, random_state=0)
    psms = psms.assign(scan=range(len(psms)), charge=rng.choice([2, 3], len(psms))).reset_index(drop=True)
    psms["mass_shift"] = rng.normal(0, 0.002, len(psms))
    halves = [folder / "a.tsv", folder / "b.tsv"]
    psms.to_csv(folder / "all.tsv", sep="\t", index=False)
    for path, rows in zip(halves, (psms[:1700], psms[1700:]), strict=True):
        rows.to_csv(path, sep="\t", index=False)
    (folder / "db.fasta").write_text("".join(f">{name}\n{each}\n" for name, each in entries.items()))
    database = folder / "db.fasta"
    return SimpleNamespace(psms=psms, whole=["-in", folder / "all.tsv", *SCORE], halves=halves, database=database)


def estimate(study, groups="variant=protein:VAR_", psms=None, **options):
    psms = study.psms if psms is None else psms
    return pd.DataFrame(annotate_table(psms, groups, score="merit", score_direction="higher", **options))


@pytest.fixture(scope="module")
def off(study):
    return estimate(study, lookalikes="off")


@pytest.fixture(scope="module")
def counted(study):
    return estimate(study, database=study.database)


def accepted(table):
    return set(
        table.query("pep < 0.1 and q_value <= 0.01 and groups == 'variant' and kind not in ('chance', 'decoy')")["kind"]
    )


def assert_same(one, other, columns=(*RESULTS, *MARKS)):
    for name in columns:
        np.testing.assert_array_equal(one[name].to_numpy(), other[name].to_numpy(), err_msg=name)


def test_look_alikes_are_demoted_and_true_variants_survive(off, counted):
    assert accepted(off) == {"true", "seen", "unseen", "same"}
    assert set(off["lookalike"]) == {""}
    assert accepted(counted) == {"true"}
    assert (counted.query("kind == 'true'")[["q_value", "peptide_q_value"]] <= 0.01).all(axis=None)
    false = counted.query("kind in ('seen', 'unseen')")
    assert (false[["pep", "peptide_pep"]] > 0.5).all(axis=None)
    assert false["lookalike"].tolist() == [f"{each[:5]}N{each[6:]} + Deamidated (N)" for each in false["peptide"]]


def test_the_values_agree_with_each_other(off, counted):
    rows = off.query("groups == 'variant' and 1e-6 < pep < 0.99").index
    after, before, risk = (
        each[rows] / (1 - each[rows])
        for each in (counted["pep"], off["pep"], counted["lookalike_probability"].fillna(0))
    )
    np.testing.assert_allclose(before / (after - risk), 80 / 101, rtol=0.06, err_msg="the share of true variants")
    assert counted.query("kind == 'decoy'")["lookalike_probability"].item() > 0.5, "decoys follow the same rule"
    assert counted.eval("pep_low <= pep <= pep_high and q_low <= q_value <= q_high").all()
    targets = counted.query("groups == 'variant' and not is_decoy").sort_values(
        ["pep", "merit"], ascending=[True, False]
    )
    last_of_ties = targets.assign(mean=targets["pep"].expanding().mean()).drop_duplicates("pep", keep="last")
    np.testing.assert_allclose(last_of_ties["q_value"], last_of_ties["mean"], rtol=1e-5)
    is_rest = counted["groups"] == "rest"
    assert_same(counted[is_rest], off[is_rest])
    assert_same(counted, off, ["global_q_value"])


def test_without_a_database_only_identified_peptides_tell(study, run, capsys):
    result = run(*study.whole, *VARIANT)
    assert accepted(result.table.assign(kind=study.psms["kind"])) == {"true", "unseen", "same"}
    assert "as -database to catch more" in capsys.readouterr().out
    assert "lookalikes_without_database" in result.codes


@pytest.mark.parametrize("options", [{"lookalikes": "flag"}, {"method": "transfer"}, {"method": "separate_fdr"}])
def test_flag_and_the_published_methods_only_mark(study, options):
    marked = estimate(study, database=study.database, **options)
    assert_same(marked, estimate(study, **options | {"lookalikes": "off"}), RESULTS)
    assert (marked.query("kind in ('seen', 'unseen', 'same')")["lookalike"] != "").all()


@pytest.mark.parametrize("selector", ["any_protein:VAR_", "listed", "description:variant", "!description:plain"])
def test_every_protein_selector_is_examined(study, counted, selector):
    listed = [f"VAR_{number}" for number in range(2000)]
    assert_same(estimate(study, f"variant={selector}", database=study.database, group_proteins=listed), counted)


def test_groups_of_ordinary_proteins_and_other_groups_keep_their_numbers(study):
    groups = ["usual=!protein:VAR_", "some=protein:P1"]
    tables = [estimate(study, groups, database=study.database, lookalikes=mode) for mode in ("off", "count")]
    assert len({len(each.query("kind == 'ordinary' and q_value <= 0.01")) for each in tables}) == 1
    groups = ["variant=protein:VAR_", "charged=charge:3"]
    tables = [estimate(study, groups, database=study.database, lookalikes=mode) for mode in ("off", "count")]
    before, after = (each.query("groups == 'charged;variant'")["pep_by_group"].str.split(";") for each in tables)
    assert before.str[0].equals(after.str[0]) and not before.str[1].equals(after.str[1])


def test_a_shared_peptide_that_the_selector_admits_is_marked_and_not_demoted(study):
    psms = study.psms.copy()
    psms.loc[psms["kind"] == "same", "proteins"] += ";P110"
    (hit,) = estimate(study, "any_protein:VAR_", psms, database=study.database).query("kind == 'same'").itertuples()
    assert hit.lookalike == f"{hit.peptide} (same sequence in an ordinary protein)"
    assert hit.q_value <= 0.01


def test_the_summary_the_report_and_idxml_show_them(study, counted, run, tmp_path):
    packed, report, out = tmp_path / "with_decoys.fasta.gz", tmp_path / "report.html", tmp_path / "out.idXML"
    text = study.database.read_text()
    packed.write_bytes(gzip.compress((text + text.replace(">VAR_", ">DECOY_P")).encode()))
    result = run(*study.whole, *VARIANT, "-database", packed, "-out_report", report, "-out", out)
    assert_same(result.table, counted)
    group, targets = result.groups["variant"], result.table.query("groups == 'variant' and not is_decoy")
    assert group["accepted"] == group["accepted_alone"] == (targets["q_value"] <= 0.01).sum()
    assert (group["lookalikes"], group["demoted"]) == ((targets["lookalike"] != "").sum(), 21)
    assert group["global_false_share"] == pytest.approx(targets.query("global_q_value <= 0.01")["pep"].mean())
    assert group["fit"]["correct_targets"] == pytest.approx((1 - targets["pep"]).sum())
    listed = html.parse(str(report)).xpath("//table[@class='best lookalikes']/tbody/tr")
    demoted = counted.query("kind in ('seen', 'unseen', 'same')")
    assert "sought in the protein database. The probability of a look-alike was included" in report.read_text("utf-8")
    assert {row[2].text_content() for row in listed[:21]} == set(demoted["lookalike"])
    assert all(f'"transferpep:lookalike" value="{each}"' in out.read_text() for each in demoted["lookalike"])

    again = run("-in", out, *VARIANT, "-database", packed)
    np.testing.assert_allclose(np.sort(again.table["pep"]), np.sort(counted["pep"]), rtol=1e-6)
    run("-in", out, *VARIANT, "-lookalikes", "off", "-out", out)
    assert '"transferpep:lookalike' not in out.read_text()


@pytest.mark.parametrize("has_database", [True, False])
def test_a_study_in_steps_gives_the_single_command_s_numbers(study, run, tmp_path, has_database):
    database, groups = ["-database", study.database] * has_database, ["-groups", "protein:VAR_&each:charge"]
    extracts, model = [tmp_path / "a.parquet", tmp_path / "b.parquet"], tmp_path / "model.json"
    for half, extract in zip(study.halves, extracts, strict=True):
        assert main(["-in", half, *SCORE, *groups, "-out_extract", extract]) == 0
    assert main(["-in", *extracts[::-1], *database, "-out_model", model]) == 0
    tables = [
        run("-in", half, "-in_model", model, *database * number).table for number, half in enumerate(study.halves)
    ]
    assert_same(pd.concat(tables), run(*study.whole, *groups, *database).table)


def test_a_stored_model_examines_new_peptides_and_keeps_its_settings(study, run, fails, tmp_path):
    model, database = tmp_path / "model.json", ["-database", study.database]
    run("-in", study.halves[0], *SCORE, *VARIANT, *database, "-out_model", model)
    apply = ["-in", study.halves[1], "-in_model", model]
    result = run(*apply, *database)
    assert accepted(result.table.assign(kind=study.psms["kind"][1700:].to_numpy())) == {"true"}
    assert "lookalikes_without_database" in set(run(*apply).codes) - set(result.codes)
    assert "another -lookalikes" in fails(6, *apply, "-lookalikes", "flag")
    (other := tmp_path / "other.fasta").write_text(">P1\nPEPTIDEK\n")
    assert "another -database" in fails(6, *apply, "-database", other)


def test_extracts_say_what_the_fit_needs(study, fails, tmp_path, capsys):
    extract = tmp_path / "all.parquet"
    assert main([*study.whole, *VARIANT, "-database", study.database, "-out_extract", extract]) == 0
    assert "was made with -database" in fails(7, "-in", extract)
    assert main([*study.whole, *VARIANT, "-lookalikes", "off", "-out_extract", extract]) == 0
    assert main(["-in", extract, "-lookalikes", "flag", "-out_model", tmp_path / "model.json"]) == 0
    assert "look-alikes cannot be sought" in capsys.readouterr().err


def test_another_database_is_refused_and_an_unneeded_one_is_not_read(study, run, fails, tmp_path):
    other = tmp_path / "other.fasta"
    other.write_text(study.database.read_text().replace(">P", ">Q"))
    assert "is not the searched database" in fails(11, *study.whole, *VARIANT, "-database", other)
    other.write_text(study.database.read_text().replace(">", ">Q"))
    described = ["-groups", "description:variant", "-lookalikes", "off"]
    assert "is not the searched database" in fails(11, *study.whole, *described, "-database", other)
    other.write_text(study.database.read_text().replace(">P1", ">Q1"))
    assert "incomplete_database" in run(*study.whole, *VARIANT, "-database", other).codes
    other.write_text("no FASTA")
    assert run(*study.whole, "-groups", "charge:3", "-database", other).table["lookalike"].eq("").all()
