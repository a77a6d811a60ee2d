"""The adaptive model beside mokapot 0.10: PSMs accepted at 1 %, the share of them that is false, and the time taken.

    python -m venv mokapot-venv
    mokapot-venv/bin/pip install 'mokapot==0.10.*' 'numpy<2' 'pandas<2.2' 'scikit-learn<1.6' 'triqler<0.7'
    python benchmarks/mixture_mokapot.py mokapot-venv/bin/mokapot

Each side is a whole process on one thread that reads the same plain .pin file and writes a table.
Each repeat has another seed.
"""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from mixture_data import DATA, is_correct, judged, parser, run


def entrapped_share(proteins: pd.Series, ratio: float) -> float:
    """The upper estimate of the false share, from matches to the shuffled "mimic" proteins among the targets."""
    only_mimic = proteins.map(lambda text: all("mimic" in name for name in text.replace(";", "\t").split("\t")))
    return float(only_mimic.mean() * (1 + 1 / ratio))


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("mokapot", help="the program, in an environment of its own")
    arguments.add_argument("--repeats", type=int, default=3)
    options = arguments.parse_args()
    truth = pd.read_csv(options.truth, sep="\t")
    print("| File | Tool | Accepted | False share | CPU s | Wall s |\n|---|---|---|---|---|---|")
    for source in (DATA / "real/percolator_yeast_mimic.pin.gz", options.pin):
        with tempfile.TemporaryDirectory() as name:
            folder, rows = Path(name), {"MixturePEP": [], "MixturePEP with bootstrap": [], "mokapot": []}
            pin, table = folder / "search.pin", folder / "psms.tsv"
            pin.write_bytes(gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes())
            for seed in range(1, options.repeats + 1):
                for tool, more in (
                    ("MixturePEP", ()),
                    ("MixturePEP with bootstrap", ("-out_summary", folder / "s.json")),
                ):
                    times = run(
                        "MixturePEP", "-in", pin, "-model", "adaptive", "-seed", seed, "-out_table", table, *more
                    )
                    if source == options.pin:
                        ours = judged(table, truth).query("q_value <= 0.01")
                        false = 1 - ours["correct"].mean()
                    else:
                        everything = pd.read_csv(table, sep="\t")
                        # Decoys are all random matches, so they show how much larger the mimic part of the database is.
                        mimic = entrapped_share(everything.query("is_decoy")["proteins"], np.inf)
                        ratio, ours = mimic / (1 - mimic), everything.query("not is_decoy and q_value <= 0.01")
                        false = entrapped_share(ours["proteins"], ratio)
                    rows[tool].append((len(ours), false, *times))

                times = run(options.mokapot, pin, "--dest_dir", folder, "--seed", seed, "--max_workers", 1)
                theirs = pd.read_csv(folder / "mokapot.psms.txt", sep="\t").query("`mokapot q-value` <= 0.01")
                # mokapot counts a scan once for each of its precursor masses, and MixturePEP once in all.
                theirs = theirs.drop_duplicates("ScanNr")
                if source == options.pin:
                    residues = theirs["Peptide"].str[2:-2].str.replace(r"\[.*?\]", "", regex=True)
                    modified = theirs["Peptide"].str.contains("[", regex=False)
                    false = 1 - is_correct(truth, theirs["ScanNr"], residues, modified).mean()
                else:
                    false = entrapped_share(theirs["Proteins"], ratio)
                rows["mokapot"].append((len(theirs), false, *times))
        for tool, found in rows.items():
            counts, false, cpu, wall = np.array(found).T
            print(
                f"| {source.name} | {tool} | {counts.min():,.0f} to {counts.max():,.0f} | "
                f"{100 * false.min():.2f} to {100 * false.max():.2f} % | "
                f"{np.median(cpu):.1f} | {np.median(wall):.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
