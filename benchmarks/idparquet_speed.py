"""TransferPEP from idparquet to idparquet: against pyOpenMS's round trip of the folder, and at ten times the size.

    python benchmarks/idparquet_speed.py --folder scratch

The input is the simulated search of speed.py, as pyOpenMS stores it. docs/performance.md has the results.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from measure import TOOL, compare
from speed import ROUND_TRIP, after, against_pyopenms, comet, made


def write_copies(path: Path, source: Path, copies: int) -> None:
    """One folder in which the search stands several times, each as the run of another spectrum file."""
    from transferpep_openms import formats
    from transferpep_openms.adapter.document import SPECTRA_DATA, merge

    document = formats.load(source)
    runs = (document.runs[0].with_values({SPECTRA_DATA: [f"run{n}.mzML"]}) for n in range(copies))
    formats.store(merge([replace(document, runs=[run]) for run in runs]), path, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--folder", type=Path, required=True)
    parser.add_argument("--megabytes", type=int, default=120, help="of the search as idXML")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    options.folder.mkdir(exist_ok=True)
    small = after(ROUND_TRIP, comet(options.folder, options.megabytes), ".idparquet")
    against_pyopenms("idparquet in and out", TOOL, [small], options.repeats)
    large = made(small.with_suffix(".tenfold.idparquet"), write_copies, small, 10)
    out = options.folder / "out.idparquet"
    sizes = {"ten times": large, "once": small}
    compare("At ten times the size", {name: (TOOL, "-in", path, "-out", out) for name, path in sizes.items()}, 1)


if __name__ == "__main__":
    main()
