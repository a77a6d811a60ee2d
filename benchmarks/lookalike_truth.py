"""How well the risk of look-alikes is estimated, on a Comet search of simulated spectra. Needs `comet-ms`.

    python -m benchmarks.lookalike_truth variants others fading --folder scratch

The search is kept in the folder for the next time. Each trial draws a sample from it, with rates of modification of its
own. docs/lookalikes.md has the results.
"""

import argparse
import logging
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from benchmarks.lookalike_search import ISOTOPE, SITES, search
from transferpep_openms import annotate_table
from transferpep_openms.estimation.qvalues import target_decoy_q

# The chance of each modification at one site of an identified peptide, in the median trial.
RATES = dict.fromkeys(SITES, 0.001) | {"Deamidated": 0.03, ISOTOPE: 0.03, "Oxidation": 0.01, "Methyl": 0.006}
SEARCHED = 0.3  # the share of all possible look-alikes that the search holds
BINS = [0, 0.005, 0.03, 0.1, 0.3, 0.7, 1.01]


def load(folder: Path) -> pd.DataFrame:
    psms = pd.read_parquet(folder / "psms.parquet")
    is_decoy = psms["protein"].map(lambda names: all(name.startswith("DECOY_") for name in names.split(",")))
    is_same = psms["plain_peptide"].str.replace("I", "L") == psms["truth"].str.replace("I", "L")
    return psms.assign(
        peptide=psms["modified_peptide"].str[2:-2].str.replace("C", "C[+57.0215]").str.replace("M[", "M[+"),
        proteins=psms["protein"].str.replace(",", ";"),
        score=psms["e-value"],
        mass_shift=psms["exp_neutral_mass"] - psms["calc_neutral_mass"],
        is_decoy=is_decoy,
        correct=is_same & psms["kind"].isin(["ordinary", "variant"]) & ~is_decoy,
    )


def sample(psms: pd.DataFrame, variants: int, rng: np.random.Generator) -> pd.DataFrame:
    rates = {name: rate * rng.lognormal(0, 1) / SEARCHED for name, rate in RATES.items()}
    chance = psms["kind"].map(rates) * np.where(psms["parent_seen"], 1, rng.uniform(0.05, 0.4))
    chance[psms["kind"] == "variant"] = variants / (psms["kind"] == "variant").sum()
    return psms[rng.random(len(psms)) < chance.fillna(0.9)]


def estimate(psms: pd.DataFrame, group: str, **options: object) -> pd.DataFrame:
    table = psms[["scan", "peptide", "proteins", "charge", "score", "mass_shift", "is_decoy"]]
    scored = annotate_table(table, f"group={group}", score="score", score_direction="lower", **options)
    return scored.assign(correct=psms["correct"]).query("groups == 'group' and not is_decoy")


def variants(psms: pd.DataFrame, folder: Path, trials: int, rng: np.random.Generator) -> None:
    ways = {"off": {"lookalikes": "off"}, "no database": {}, "database": {"database": folder / "database.fasta"}}
    marked = []
    print("variant spectra, way: false share and correct PSMs at 1 %, then at 5 %")
    for count in (0, 20, 100, 500):
        outcomes = defaultdict(list)
        for _ in range(trials):
            some = sample(psms, count, rng)
            results = {way: estimate(some, "protein:VAR_", **options) for way, options in ways.items()}
            results["drop marked"] = results["off"][~(results["database"]["lookalike_probability"] >= 0)]
            marked.append(results["database"][results["off"]["pep"] < 0.01])
            for way, result in results.items():
                accepted = [result["correct"][result["q_value"] <= level] for level in (0.01, 0.05)]
                outcomes[way].append([[(~each).sum() / max(len(each), 1), each.sum()] for each in accepted])
        for way, rows in outcomes.items():
            print(f"{count:4} {way:12}", *(f"{a:7.1%} {b:7.1f}" for a, b in np.mean(rows, axis=0)), flush=True)
    good = pd.concat(marked)
    by_risk = good.groupby(pd.cut(good["lookalike_probability"].fillna(0), BINS, right=False), observed=True)
    print(by_risk.agg(psms=("pep", "size"), stated=("pep", "mean"), false=("correct", lambda each: 1 - each.mean())))


def others(psms: pd.DataFrame, folder: Path, trials: int, rng: np.random.Generator) -> None:
    """Groups that are no variants: their correct PSMs at 1 %, with -lookalikes off and with the database."""
    groups = {
        "proteins with a close paralog outside": ("listed", [f"P{number}" for number in range(0, 400, 2)]),
        "unrelated proteins": ("listed", [f"P{number}" for number in range(400, 600)]),
        "all but the variants": ("!protein:VAR_", None),
    }
    for name, (group, listed) in groups.items():
        counts = []
        for _ in range(max(trials // 5, 1)):
            some = sample(psms, 100, rng)
            ways = {"lookalikes": "off"}, {"database": folder / "database.fasta"}
            results = [estimate(some, group, group_proteins=listed, **options) for options in ways]
            counts.append([each["correct"][each["q_value"] <= 0.01].sum() for each in results])
        print(f"{name:40}", *(f"{each:9.1f}" for each in np.mean(counts, axis=0)), flush=True)


def fading(psms: pd.DataFrame, *_: object) -> None:
    """The two constants by which a look-alike that lacks fragments is rarer among good scores, as a Poisson fit."""
    passes = (target_decoy_q(psms["score"], psms["is_decoy"], False) <= 0.01) & ~psms["is_decoy"]
    ordinary = np.sort(psms["score"][passes & (psms["kind"] == "ordinary")])
    psms = psms.assign(standing=np.log((np.searchsorted(ordinary, psms["score"]) / len(ordinary)).clip(0.02)))
    true = psms[psms["kind"] == "variant"]
    usual = true["standing"][passes & true["correct"]].to_numpy()
    modified = psms[psms["kind"].isin(["Methyl", "Deamidated", "Oxidation", "Ethyl", "Deoxy", "Hydroxymethyl"])]
    loss = ((modified["site"] - modified["substituted"]) / (modified["truth"].str.len() - 1)).to_numpy() ** 2
    passed = (passes[modified.index] & (modified["plain_peptide"] == modified["disguise"])).to_numpy()

    def cost(constants: np.ndarray) -> float:
        expected = np.exp(-np.outer(loss, constants[0] - constants[1] * usual)).sum() / len(true)
        return expected + loss[passed] @ (constants[0] - constants[1] * modified["standing"].to_numpy()[passed])

    print("fading, and fading at the top:", minimize(cost, [1, 1]).x.round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="+", choices=["variants", "others", "fading"])
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--seed", type=int, default=3)
    arguments = parser.parse_args()
    logging.getLogger("transferpep_openms").setLevel(logging.ERROR)
    place = arguments.folder / f"lookalikes_{arguments.seed}"
    if not (place / "psms.parquet").exists():
        place.mkdir(parents=True, exist_ok=True)
        search(place, arguments.seed)
    for suite in arguments.suites:
        globals()[suite](load(place), place, arguments.trials, np.random.default_rng(arguments.seed))
