"""What the search for look-alikes adds to a run, with a database of human size.

    python -m benchmarks.lookalike_speed 100000 1000000 --folder scratch

The database has 20,000 proteins of 560 residues and 500,000 variant entries. The numbers are the group's PSMs, nearly
all of different peptides. Inputs are kept in the folder for the next time. docs/lookalikes.md has the results.
"""

import argparse
import multiprocessing
from pathlib import Path

from benchmarks.measure import TOOL, measure

PROTEINS, LENGTH, VARIANTS = 20_000, 560, 500_000


def write_inputs(folder: Path, psms: int) -> None:
    import numpy as np
    import pandas as pd

    from benchmarks.lookalike_search import NATURAL, random_protein, tryptic

    rng = np.random.default_rng(0)
    text = random_protein(rng, PROTEINS * LENGTH)
    proteins = [text[start : start + LENGTH] for start in range(0, len(text), LENGTH)]
    ordinary = [(peptide, f"P{number}") for number, each in enumerate(proteins) for peptide in tryptic(each)]
    variants = []
    for index, place, new in zip(*rng.integers([[len(ordinary)], [999], [20]], size=(3, VARIANTS)), strict=True):
        parent = ordinary[index][0]
        at = place % (len(parent) - 1)
        variants.append(parent[:at] + list(NATURAL)[new] + parent[at + 1 :])
    # An entry holds the variant peptide and the next one, so that a missed cleavage gives a second peptide.
    tails = [ordinary[index][0] for index in rng.integers(len(ordinary), size=VARIANTS)]
    with (folder / "human_size.fasta").open("w") as stream:
        stream.writelines(f">P{number} protein\n{each}\n" for number, each in enumerate(proteins))
        stream.writelines(f">VAR_{n} variant\n{each}{tails[n]}\n" for n, each in enumerate(variants))

    # Half of the group are variants with a neighbour. The others are as many decoys and chance matches.
    rows = [(variants[n % VARIANTS], f"VAR_{n % VARIANTS}", rng.normal(9, 3)) for n in range(psms // 2)]
    for n in range(psms // 4):
        rows.append((variants[n % VARIANTS][-2::-1] + "K", f"DECOY_VAR_{n % VARIANTS}", rng.gumbel()))
        rows.append(
            (variants[-1 - n % VARIANTS] + "AK" * (psms > VARIANTS), f"VAR_{VARIANTS - 1 - n % VARIANTS}", rng.gumbel())
        )
    for index in rng.permutation(len(ordinary))[:80_000]:
        peptide, protein = ordinary[index]
        is_decoy = rng.random() < 0.2
        score = rng.gumbel() if is_decoy or rng.random() < 0.25 else rng.normal(9, 3)
        rows.append((peptide[-2::-1] + "K", f"DECOY_{protein}", score) if is_decoy else (peptide, protein, score))
    table = pd.DataFrame(rows, columns=["peptide", "proteins", "score"])
    table.assign(scan=table.index, mass_shift=rng.normal(0, 0.004, len(table))).to_parquet(folder / f"{psms}.parquet")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("psms", nargs="+", type=int)
    parser.add_argument("--folder", type=Path, required=True)
    arguments = parser.parse_args()
    folder = arguments.folder
    folder.mkdir(parents=True, exist_ok=True)
    print(f"{'group PSMs':>10}  {'':16}{'CPU s':>9}{'wall s':>9}{'peak MB':>9}")
    for psms in arguments.psms:
        if not (folder / f"{psms}.parquet").exists():
            # In a process of its own, since a child's peak memory starts from its parent's.
            writer = multiprocessing.Process(target=write_inputs, args=(folder, psms))
            writer.start()
            writer.join()
        command = ["-in", folder / f"{psms}.parquet", "-score", "score", "-score_direction", "higher"]
        command += ["-groups", "variant=protein:VAR_", "-out_table", folder / "out.parquet"]
        ways = {"off": ["-lookalikes", "off"], "with database": ["-database", folder / "human_size.fasta"]}
        for name, flags in ways.items():
            cost = measure(TOOL, *command, *flags)
            print(
                f"{psms:10,}  {name:16}{cost.cpu:9.1f}{cost.wall:9.1f}{cost.memory:9.0f}",
                flush=True,
            )
