"""The size of TransferPEP's report and the time that it takes, for many groups and for many PSMs.

    python -m benchmarks.report_size [--keep FOLDER]

Each search is simulated. The time is that of `write_transfer_report`, in a fresh process.
The exit code is 1 if a page reaches 10 MB or takes more than 20 s of CPU time.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from examples.simulate import simulate

MOST_BYTES, MOST_SECONDS = 10_000_000, 20


class Case(NamedTuple):
    name: str
    psms: int
    kinds: int  # of modified PSMs
    groups: tuple[str, ...] = ("each:meta:kind",)


CASES = (
    Case("200 groups", 50_000, 200),
    Case("a million PSMs", 1_000_000, 3),
    Case("both", 1_000_000, 200),
    Case("4 groups of nearly a million", 1_000_000, 4, tuple(f"not{k}=!meta:kind=k{k}" for k in range(4))),
)


def write_search(case: Case, path: Path) -> None:
    """The modified PSMs fall into groups of very unequal size."""
    hits = simulate(case.psms, seed=1, proteins=5000).drop(columns="correct")
    weights = 1 / np.arange(1, case.kinds + 1)
    kinds = np.random.default_rng(2).choice([f"k{k}" for k in range(case.kinds)], len(hits), p=weights / weights.sum())
    hits.assign(kind=np.where(hits["peptide"].str.contains("(", regex=False), kinds, "")).to_parquet(path)


def measure(case: Case, search: Path, page: Path) -> tuple[float, float]:
    """CPU and wall seconds of the report, within a whole run of the tool."""
    from transferpep_openms.pipeline.grouping import Grouping
    from transferpep_openms.pipeline.inputs import Reading
    from transferpep_openms.tools.transfer_pep import job, report
    from transferpep_openms.tools.transfer_pep.settings import Settings

    write, seconds = report.write_transfer_report, []

    def timed(*arguments: Any) -> None:
        start = time.process_time(), time.perf_counter()
        write(*arguments)
        seconds.extend((time.process_time() - start[0], time.perf_counter() - start[1]))

    report.write_transfer_report = timed  # type: ignore[assignment]
    job.run(job.TransferFiles([str(search)], out_report=str(page)), Settings(Reading("expect"), Grouping(case.groups)))
    return seconds[0], seconds[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the pages")
    keep = parser.parse_args().keep
    print("| Case | PSMs | Groups with plots | MB | CPU s | Wall s |\n|---|--:|--:|--:|--:|--:|")
    is_within = True
    with tempfile.TemporaryDirectory() as folder:
        for number, case in enumerate(CASES, 1):
            search, page = Path(folder, "search.parquet"), Path(keep or folder, f"case{number}.html")
            write_search(case, search)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
                cpu, wall = fresh.submit(measure, case, search, page).result()
            size, detailed = page.stat().st_size, page.read_text("utf-8").count('class="detail"')
            print(
                f"| {case.name} | {case.psms:,} | {detailed} | {size / 1e6:.1f} | {cpu:.1f} | {wall:.1f} |", flush=True
            )
            is_within &= size < MOST_BYTES and cpu <= MOST_SECONDS
    return 0 if is_within else 1


if __name__ == "__main__":
    sys.exit(main())
