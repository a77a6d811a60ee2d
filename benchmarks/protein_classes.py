"""The real FDR within a class of proteins, beside that of the global cut and of counting the class's decoys.

    python -m benchmarks.protein_classes known [--search FILE --present FILE]
    python -m benchmarks.protein_classes simulated
    python -m benchmarks.protein_classes variants

Each class holds 30 % of the absent proteins and a few present ones. `known` draws such classes on one search whose
present proteins are listed, so all its draws share that search's luck. `simulated` makes a new search for each draw.
`variants` takes the variant entries of a search as the class, where look-alikes add to the chance matches.
"""

import argparse
import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from transferpep_openms import annotate_table, protein_fdr, read_psms
from transferpep_openms.estimation.qvalues import target_decoy_q
from transferpep_openms.pipeline.grouping import Grouping
from transferpep_openms.pipeline.inputs import Reading
from transferpep_openms.pipeline.memory import read_table
from transferpep_openms.psms.search import Search
from transferpep_openms.tools.protein_fdr import nulls
from transferpep_openms.tools.protein_fdr.analysis import analyse
from transferpep_openms.tools.protein_fdr.classes import Classes
from transferpep_openms.tools.protein_fdr.inference import Rules, infer, load

from .protein_simulation import DESIGNS, LENGTHS, simulate_psms

TRUTH = Path(__file__).resolve().parents[2] / "shared" / "data" / "truth"
LEVELS, SIZES, ABSENT_SHARE = (0.01, 0.05), (0, 5, 20, 100), 0.3


def judged(q_values: np.ndarray, is_false: np.ndarray, **facts: object) -> Iterator[dict]:
    for level in LEVELS:
        false = is_false[q_values <= level]
        yield {**facts, "level": level, "true": np.sum(~false), "fdp": false.sum() / max(len(false), 1)}


def one_draw(
    searches: Sequence[Search], rules: Rules, present: set[str], names: set[str], rng: np.random.Generator
) -> Iterator[dict]:
    """A class of each size. The first search is the sample's, and all of them are the permutations."""
    studies, absent = [load([search], rules) for search in searches], sorted(names - present)
    for size in SIZES:
        members = [*rng.choice(absent, int(ABSENT_SHARE * len(absent)), replace=False)]
        members += [*rng.choice(sorted(present), size, replace=False)]
        classed = replace(rules, classes=Classes(Grouping(("listed",), tuple(members))))
        lists = [infer(study, classed) for study in studies]
        proteins, picked = lists[0], analyse(lists[0], "picked", 0.05)
        permuted = analyse(proteins, "permutation", 0.05, permuted=nulls.from_searches(proteins, lists))
        rows = proteins.classes[0].members
        kept, separate = rows[proteins.ranked().take(rows).picked(1)], np.ones(len(proteins.groups))
        separate[kept] = target_decoy_q(proteins.merit[kept], proteins.is_decoy[kept])
        targets = rows[~proteins.is_decoy[rows]]
        is_false = np.array([present.isdisjoint(proteins.groups[row]) for row in targets])
        for method, q_values in (
            ("`-groups`, picked", picked.q_values),
            ("`-groups`, permutation", permuted.q_values),
            ("Global cut", picked.global_q_values),
            ("Separate counting", separate),
        ):
            yield from judged(q_values[targets], is_false, present=size, method=method)


def known(arguments: argparse.Namespace, rules: Rules, rng: np.random.Generator) -> Iterator[dict]:
    psms = annotate_table(read_psms(arguments.search))
    names = {name.removeprefix("DECOY_") for proteins in psms["proteins"] for name in proteins.split(";")}
    search, present = read_table(psms, rules.reading), set(arguments.present.read_text().split())
    for _ in range(arguments.draws):
        yield from one_draw([search], rules, present, names, rng)


def simulated(arguments: argparse.Namespace, rules: Rules, rng: np.random.Generator) -> Iterator[dict]:
    """Proteins go by their best raw score."""
    designs = [design for design in DESIGNS if design.present >= 2 * max(SIZES)]
    for draw in range(arguments.draws):
        present, searches = simulate_psms(designs[draw % len(designs)], int(rng.integers(2**31)), 4)
        yield from one_draw(searches, replace(rules, reading=Reading("xcorr")), present, set(LENGTHS), rng)


def variants() -> None:
    """Each variant entry is one peptide, and is present if a spectrum of the sample came from that peptide."""
    true = set(pd.read_csv(TRUTH / "variants.tsv.gz", sep="\t")["true_peptide"].str.replace("I", "L"))
    psms, groups = read_psms(TRUTH / "variants.pep.xml.gz"), "variant=protein:VAR_"
    present = set(";".join(psms["proteins"][psms["peptide"].str.replace("I", "L").isin(true)]).split(";"))
    print("| Method |" + "".join(f" Accepted at {100 * level:g} % | False |" for level in LEVELS))
    for label, mode, column in (
        ("`-groups`", "count", "q_value"),
        ("`-groups`, after `-lookalikes off`", "off", "q_value"),
        ("Global cut, after `-lookalikes off`", "off", "global_q_value"),
    ):
        scored = annotate_table(psms, groups, lookalikes=mode, database=TRUTH / "variants.fasta.gz")
        table = protein_fdr(scored, groups).table.query("groups == 'variant' and not is_decoy")
        is_false = np.array([present.isdisjoint(names.split(";")) for names in table["proteins"]])
        accepted = [is_false[table[column] <= level] for level in LEVELS]
        print(f"| {label} |" + "".join(f" {len(each)} | {each.sum()} |" for each in accepted))


def print_table(rows: pd.DataFrame) -> None:
    print("| Present | Method |" + "".join(f" Real FDR at {100 * level:g} % | Found |" for level in LEVELS))
    print("|--:|---|" + "--:|--:|" * len(LEVELS))
    for (present, method), part in rows.groupby(["present", "method"], sort=False):
        cells = [
            f"{100 * each['fdp'].mean():.1f} ± {100 * each['fdp'].sem():.1f} % | {each['true'].mean():.1f}"
            for _, each in part.groupby("level")
        ]
        print(f"| {present} | {method} | {' | '.join(cells)} |")
    found = rows.query("present == 20 and level == 0.05").groupby("method", sort=False)["true"]
    print("\nThe fewest found of 20 at 5 %:", found.min().to_dict())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", choices=("known", "simulated", "variants"))
    parser.add_argument("--search", type=Path, default=TRUTH / "phospho.pin.gz", help="with decoys named DECOY_...")
    parser.add_argument("--present", type=Path, default=TRUTH / "phospho.proteins.txt")
    parser.add_argument("--protein-score", choices=("best_peptide", "product"), default="best_peptide")
    parser.add_argument("--draws", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    if arguments.data == "variants":
        return variants()
    source = known if arguments.data == "known" else simulated
    rows = source(arguments, Rules(arguments.protein_score), np.random.default_rng(arguments.seed))
    print_table(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
