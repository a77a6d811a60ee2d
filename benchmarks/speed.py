"""The tools' speed on each route through an OpenMS pipeline, with many groups, and on a study of many runs.

    python benchmarks/speed.py routes chain bare growth groups study --folder scratch

Inputs are simulated, and kept in the folder for the next time. docs/performance.md has the results.
"""

import argparse
import inspect
import multiprocessing
import sys
from collections.abc import Callable
from pathlib import Path

from measure import TOOL, compare, measure

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

MIXTURE_PEP, PROTEIN_FDR = (TOOL.replace("transfer_pep", name) for name in ("mixture_pep", "protein_fdr"))
# pyOpenMS loads every file but the last, and stores them all as the last.
ROUND_TRIP = """
import sys, pyopenms as p
def load(path):
    runs, ids = [], p.PeptideIdentificationList()
    if path.endswith(".idXML"):
        p.IdXMLFile().load(path, runs, ids)
        return runs, ids
    return p.FileHandler().loadIdentifications(path)
runs, ids = load(sys.argv[1])
for path in sys.argv[2:-1]:
    more_runs, more_ids = load(path)
    runs += more_runs
    ids.extend(more_ids)
store = p.IdXMLFile().store if sys.argv[-1].endswith(".idXML") else p.FileHandler().storeIdentifications
store(sys.argv[-1], runs, ids)
"""
# The two tools with which OpenMS itself gives each hit a PEP and a q-value.
OPENMS_CHAIN = """
import subprocess, sys
subprocess.run(["IDPosteriorErrorProbability", "-in", sys.argv[1], "-out", sys.argv[2]], check=True)
fdr = "-protein", "false", "-algorithm:add_decoy_peptides", "-algorithm:use_all_hits"
subprocess.run(["FalseDiscoveryRate", "-in", sys.argv[2], "-out", sys.argv[2], *fdr], check=True)
"""
PSMS_A_RUN = 50_000
MERGED = 16


def write_idxml(path: Path, megabytes: float, like_comet: bool, seed: int = 0) -> None:
    """Two hits a spectrum with Comet's twelve meta-values; or one hit with its label alone."""
    import numpy as np

    from examples import simulate

    spectra, ranks = (round(megabytes * 580), 2) if like_comet else (round(megabytes * 2830), 1)
    hits = simulate.simulate(spectra, seed, ranks=ranks, proteins=2000).drop(columns="correct")
    if like_comet:
        noise = np.random.default_rng(seed).random((9, len(hits))).round(3)
        hits = hits.assign(**{f"MS:100225{n}": noise[n] for n in range(2, 7)}, **{"MS:1002257": hits["expect"]})
        hits["MS:1002252"] += (2 - 0.2 * np.log(hits["expect"])).round(3)
        counts = (noise[6:] * 100).astype(int).astype(str)
        hits = hits.assign(**dict(zip(("MS:1002258", "MS:1002259", "num_matched_peptides"), counts, strict=True)))
        hits["protein_references"] = "unique"
    simulate.write_idxml(hits, path, run=path.stem)
    # OpenMS estimates PEPs only for an engine that it knows.
    path.write_bytes(path.read_bytes().replace(b'search_engine="simulation"', b'search_engine="Comet"', 1))


def write_table(path: Path, spectra: int, seed: int) -> None:
    from examples import simulate

    simulate.simulate(spectra, seed, proteins=5000).drop(columns="correct").to_parquet(path)


def made(path: Path, write: Callable[..., None], *arguments: object) -> Path:
    """Write the file in another process, since a child's peak memory starts at its parent's."""
    if not path.exists():
        process = multiprocessing.Process(target=write, args=(path, *arguments))
        process.start()
        process.join()
    return path


def comet(folder: Path, megabytes: float) -> Path:
    return made(folder / f"comet{megabytes}.idXML", write_idxml, megabytes, True)


def after(tool: str, source: Path, ending: str) -> Path:
    """A tool's output for `source`."""
    if not (path := source.with_suffix(ending)).exists():
        measure(tool, *((source, path) if tool == ROUND_TRIP else ("-in", source, "-out", path)))
    return path


def against_pyopenms(title: str, tool: str, inputs: list[Path], repeats: int) -> None:
    out = inputs[0].with_name(f"out{inputs[0].suffix}")
    size = sum(each.stat().st_size for path in inputs for each in (path.iterdir() if path.is_dir() else [path]))
    commands = {"this package": (tool, "-in", *inputs, "-out", out), "load and store": (ROUND_TRIP, *inputs, out)}
    compare(f"{title}, {size / 1e6:.0f} MB", commands, repeats)


def routes(folder: Path, repeats: int, megabytes: float) -> None:
    first, part = comet(folder, megabytes), megabytes / MERGED
    scored = after(TOOL, first, ".scored.idXML")
    many = [made(folder / f"comet{megabytes}_{n}.idXML", write_idxml, part, True, n) for n in range(MERGED)]
    against_pyopenms("TransferPEP, first run", TOOL, [first], repeats)
    against_pyopenms("TransferPEP again", TOOL, [scored], repeats)
    against_pyopenms("TransferPEP after MixturePEP", TOOL, [after(MIXTURE_PEP, first, ".mixture.idXML")], repeats)
    against_pyopenms(f"{MERGED} inputs merged", TOOL, many, repeats)
    against_pyopenms("ProteinFDR", PROTEIN_FDR, [scored], repeats)


def chain(folder: Path, repeats: int, megabytes: float) -> None:
    path, out = comet(folder, megabytes), folder / "out.idXML"
    commands = {"TransferPEP": (TOOL, "-in", path, "-out", out), "OpenMS's two tools": (OPENMS_CHAIN, path, out)}
    compare("Against IDPosteriorErrorProbability and FalseDiscoveryRate", commands, repeats)


def bare(folder: Path, repeats: int, megabytes: float) -> None:
    path = made(folder / f"bare{megabytes}.idXML", write_idxml, megabytes, False)
    against_pyopenms("TransferPEP on hits without meta-values", TOOL, [path], repeats)


def growth(folder: Path, megabytes: float) -> None:
    sizes = (10 * megabytes, megabytes)
    commands = {f"{size} MB": (TOOL, "-in", comet(folder, size), "-out", folder / "out.idXML") for size in sizes}
    compare("TransferPEP at ten times the size", commands, 1)


def groups(folder: Path, repeats: int) -> None:
    start = (
        TOOL,
        "-in",
        made(folder / "million.parquet", write_table, 1_000_000, 0),
        "-out_table",
        folder / "o.parquet",
        "-lookalikes",
        "off",
    )
    # Each group has ten of the 10,000 proteins.
    many = [f"protein:PROT_{n:04d}" for n in range(0, 1000, 2)]
    commands = {"500 groups": (*start, "-groups", *many), "1 group": (*start, "-groups", many[0])}
    compare("A million PSMs", commands, repeats)


def study(folder: Path, psms: int) -> None:
    paths = [made(folder / f"run{n}.parquet", write_table, PSMS_A_RUN, n) for n in range(psms // PSMS_A_RUN)]
    rest = ("-out_table", folder / "o.parquet", "-threads", "2")
    commands = {f"{n * PSMS_A_RUN:,} PSMs": (TOOL, "-in", *paths[:n], *rest) for n in (len(paths), len(paths) // 10)}
    large, _ = compare(f"Runs of {PSMS_A_RUN:,} PSMs on 2 threads", commands, 1)
    alone = measure(TOOL, "-in", paths[0], *rest)
    more = (large.memory - alone.memory) * 1e6 / psms
    print(f"One run alone: {alone.memory:.0f} MB. Beyond that: {more:.0f} bytes a PSM")


def main() -> None:
    parts = {each.__name__: each for each in (routes, chain, bare, growth, groups, study)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--megabytes", type=int, default=120, help="the size of the idXML input")
    parser.add_argument("--psms", type=int, default=2_000_000, help="the size of the study")
    options = parser.parse_args()
    options.folder.mkdir(exist_ok=True)
    for part in options.parts:
        parts[part](*(getattr(options, name) for name in inspect.signature(parts[part]).parameters))


if __name__ == "__main__":
    main()
