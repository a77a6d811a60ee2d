"""Each method's estimated protein FDR against the real one, through the command-line tools.

python -m benchmarks.protein_truth --library simulated.json --work FOLDER [--figure docs/proteinfdr.png]

The library is that of protein_nulls.py. The spectra and databases are those of Debian's openms-doc. The 60 searches of
the BSA spectra are kept in FOLDER, so only the first run makes them.
"""

import argparse
import json
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from transferpep_openms.formats import fasta
from transferpep_openms.tools import protein_fdr, transfer_pep

TRUTH = Path(__file__).resolve().parents[2] / "shared" / "data" / "truth"
COLOURS = {"picked": "#0072B2", "permutation": "#D55E00", "mayu": "#009E73", "inferred": "#CC79A7"}
LEVELS = (0.01, 0.05)


class Outcome(NamedTuple):
    label: str
    q_values: np.ndarray  # of the target groups, ascending
    false: np.ndarray  # how many false proteins each group stands for

    def real_fdr(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At each distinct q-value: that value, the groups accepted, and the share of them that is false."""
        levels, counts = np.unique(self.q_values, return_counts=True)
        accepted = counts.cumsum()
        return levels, accepted, self.false.cumsum()[accepted - 1] / accepted


def call(tool, *arguments) -> None:
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        if tool.main([*arguments, "-no_progress"]):
            sys.exit(f"{tool.TOOL.name} failed")


def outcome(label: str, work: Path, false: Callable[[list[str]], float], *arguments) -> Outcome:
    table, summary = work / "proteins.tsv", work / "summary.json"
    call(protein_fdr, *arguments, "-method", label.split(",")[0], "-out_table", table, "-out_summary", summary)
    content = json.loads(summary.read_text())
    print(f"{label}: {content['null']['description']}", *(each["code"] for each in content["warnings"]), sep="; ")
    targets = pd.read_csv(table, sep="\t").query("not is_decoy").sort_values("q_value")
    return Outcome(label, targets["q_value"].to_numpy(), np.array([false(x.split(";")) for x in targets["proteins"]]))


def known_truth(work: Path, examples: Path, library: Path) -> list[Outcome]:
    present = set((TRUTH / "phospho.proteins.txt").read_text().split())
    database = next(examples.rglob("*Ecoli_K12_TaxID_83333.proteomes.fasta"))
    call(transfer_pep, "-in", TRUTH / "phospho.pin.gz", "-out", work / "truth.idXML")
    options = ("-in", work / "truth.idXML", "-database", database)
    extras = {"inferred": ("-library", library), "picked, product": ("-protein_score", "product")}
    extras["permutation, product"] = extras["picked, product"]
    return [
        outcome(label, work, present.isdisjoint, *options, *extras.get(label, ()))
        for label in dict.fromkeys([*COLOURS, *extras])
    ]


def entrapment(work: Path, examples: Path, library: Path) -> list[Outcome]:
    database = next(examples.rglob("18Protein_SoCe_Tr_detergents_trace.fasta"))
    residues = {False: 0, True: 0}
    for entry in fasta.read(database):
        residues[entry.accession.endswith("_SORC5")] += len(entry.sequence)

    def false(group: list[str]) -> float:
        """E (1 + 1 / r): an entrapment protein also stands for the false matches to the rest of the database."""
        return all(name.endswith("_SORC5") for name in group) * (1 + residues[False] / residues[True])

    options = ("-spectra", *sorted((examples / "BSA").glob("BSA?.mzML")), "-database", database)
    options += ("-search:fragment_tolerance", "0.3", "-search:fragment_unit", "Da", "-search_dir", work / "bsa")
    outcomes = [outcome(label, work, false, *options) for label in ("picked", "permutation", "mayu")]
    call(protein_fdr, *options, "-out", work / "bsa.idXML")
    call(transfer_pep, "-in", work / "bsa.idXML", "-out", work / "bsa.idXML")
    return [
        *outcomes,
        outcome("inferred", work, false, "-in", work / "bsa.idXML", "-library", library),
        outcome("permutation, 1 search", work, false, *options, "-permutations", "1"),
        outcome("permutation, product", work, false, *options, "-protein_score", "product"),
    ]


def print_table(title: str, outcomes: list[Outcome]) -> None:
    print(f"\n{title}\n")
    print("| Method |" + "".join(f" Accepted at {100 * level:g} % | False | Real FDR |" for level in LEVELS))
    print("|" + "---|" * (1 + 3 * len(LEVELS)))
    for each in outcomes:
        cells = []
        for level in LEVELS:
            false = each.false[each.q_values <= level]
            cells += [f"{len(false):,}", np.count_nonzero(false), f"{100 * false.mean():.1f} %" if len(false) else ""]
        print(f"| {each.label} | " + " | ".join(map(str, cells)) + " |")


def draw(results: dict[str, list[Outcome]], path: Path) -> None:
    figure = Figure(figsize=(9, 7), layout="constrained")
    columns = figure.subplots(2, 2).T
    for (top, bottom), (title, outcomes), limit in zip(columns, results.items(), (0.1, 0.5), strict=True):
        top.plot([0, 100 * limit], [0, 100 * limit], ":", color="grey", label="estimate = real")
        for each in (each for each in outcomes if each.label in COLOURS):
            levels, accepted, real = each.real_fdr()
            shown, style = levels <= limit, {"color": COLOURS[each.label], "marker": ".", "ms": 4, "lw": 1}
            top.plot(100 * levels[shown], 100 * real[shown], label=each.label, **style)
            bottom.plot(accepted[shown], 100 * abs(levels - real)[shown], **style)
        top.set(title=title, xlabel="Estimated FDR (%)", ylabel="Real FDR (%)")
        bottom.set(xlabel="Protein groups accepted", ylabel="|Estimated − real FDR| (points)")
    columns[0][0].legend(frameon=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--library", type=Path, required=True)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--examples", type=Path, default=Path("/usr/share/doc/openms/examples"))
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    inputs = arguments.work, arguments.examples, arguments.library
    results = {"Simulated E. coli spectra, Comet": known_truth(*inputs), "BSA spectra, entrapment": entrapment(*inputs)}
    for title, outcomes in results.items():
        print_table(title, outcomes)
    if arguments.figure:
        draw(results, arguments.figure)


if __name__ == "__main__":
    main()
