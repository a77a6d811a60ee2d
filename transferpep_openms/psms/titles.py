"""The title that the TPP and msconvert give a spectrum: "run.first scan.last scan.charge", and perhaps more."""

import re
from collections import Counter
from collections.abc import Sequence

AFTER_CHARGE = r"(\.dta)?( File:.*)?$"
TITLE = rf"^.+\.\d+\.\d+\.\d{{0,2}}{AFTER_CHARGE}"
_CHARGE = re.compile(rf"(?<=\d)(\.\d+)\.\d{{0,2}}{AFTER_CHARGE}")


def without_charge(name: str) -> str:
    """Such a title up to its last scan. Any other name stays as it is."""
    return _CHARGE.sub(r"\1", name) if "." in name and re.match(TITLE, name) else name


def one_for_each_scan(names: Sequence[str]) -> list[str]:
    """The names, in which the titles of a scan that was searched at several charges have become one."""
    bare = {name: without_charge(name) for name in dict.fromkeys(names)}
    uses = Counter(bare.values())
    return [bare[name] if uses[bare[name]] > 1 else name for name in names]
