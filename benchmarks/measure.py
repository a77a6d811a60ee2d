"""The cost of a whole process, start-up included. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

TOOL = "import sys; from transferpep_openms.tools.transfer_pep import main; sys.exit(main())"


class Cost(NamedTuple):
    cpu: float  # seconds, user and system, of the process and its workers
    wall: float
    memory: float  # peak resident MB of the largest process


def measure(code: str, *arguments: str | Path) -> Cost:
    """Run Python `code` with `arguments`."""
    start = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen([sys.executable, "-c", code, *arguments], stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read().decode()[-2000:])
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak / 1e6)


def compare(title: str, commands: dict[str, tuple[str | Path, ...]], repeats: int) -> list[Cost]:
    """Run two commands in turn, and print the medians and their ratios."""
    runs = [[measure(*command) for command in commands.values()] for _ in range(repeats)]
    costs = [
        Cost(*(sorted(each)[repeats // 2] for each in zip(*side, strict=True))) for side in zip(*runs, strict=True)
    ]
    print(f"{title}, median of {repeats}\n{'':24}{'CPU s':>9}{'wall s':>9}{'peak MB':>9}")
    for name, cost in zip(commands, costs, strict=True):
        print(f"{name:24}{cost.cpu:9.1f}{cost.wall:9.1f}{cost.memory:9.0f}")
    print(f"{'ratio':24}" + "".join(f"{a / b:9.2f}" for a, b in zip(*costs, strict=True)), flush=True)
    return costs
