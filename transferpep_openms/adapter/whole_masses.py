"""In an OpenMS sequence, a mass without a sign is that of the whole residue or terminal group, and never a shift."""

import re

from ..psms.unimod import C_TERM, N_TERM, SITE_MASS

# A number within a name, as in (Xlink:DSS[156]), is no mass.
_UNSIGNED = re.compile(r"(?P<site>^[.n]?|[A-Z.c])\[(?P<mass>\d+(?:\.(?P<decimals>\d*))?)\](?![^(]*\))")


def with_shifts(sequence: str) -> str:
    """`K[251.545]` as `K[+123.450]`. The digits stay as many, since they tell how closely a name has to fit."""
    return _UNSIGNED.sub(_as_shift, sequence) if "[" in sequence else sequence


def _as_shift(found: re.Match[str]) -> str:
    letter = found["site"]
    site = letter if letter.isupper() else C_TERM if found.start() else N_TERM
    # X stands for a residue of no mass of its own.
    shift = float(found["mass"]) - SITE_MASS.get(site, 0.0)
    return f"{letter}[{shift:+.{len(found['decimals'] or '')}f}]"
