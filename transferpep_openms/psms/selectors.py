"""The language of `-groups`: `[name=]selector`, joined by `&` and negated by `!`."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import IllegalParameter
from .modifications import matcher

REST = "rest"
RANGES = ("shift", "charge", "missed", "length")
_KINDS = ("mod", "protein", "any_protein", "listed", "description", *RANGES, "peptide", "meta", "each")
_SELECTOR = re.compile(rf"\s*(!?)\s*({'|'.join(_KINDS)})\s*(?::(.*)|$)", re.IGNORECASE | re.DOTALL)
_HELP = "Write it as phospho=mod:Phospho; the kinds of selector are " + ", ".join(_KINDS) + "."


class Selector(NamedTuple):
    kind: str
    text: str = ""  # what follows the colon; for `meta` the value, for `each` the kind of value
    key: str = ""  # of the meta-value
    low: float = -math.inf
    high: float = math.inf
    negated: bool = False


class Spec(NamedTuple):
    """One item of `-groups`. With an `each` selector it stands for many groups."""

    source: str
    name: str  # for `each`, with VALUE in the place of each group's value
    selectors: tuple[Selector, ...]
    each: Selector | None


# Where the value goes in the name of an `each` group. No name that a user types holds a null character.
VALUE = "\0"


def parse_specs(sources: Iterable[str]) -> tuple[Spec, ...]:
    specs = tuple(parse_spec(source) for source in dict.fromkeys(sources))
    names = [spec.name for spec in specs if spec.each is None]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise IllegalParameter(f"Two groups are named '{repeated[0]}'. Give each its own name.")
    return specs


def parse_spec(source: str) -> Spec:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]", source):
        raise IllegalParameter(f"The group {source!a} holds a control character. Remove it.")
    name, body = "", source
    if "=" in source and not _SELECTOR.match(source.split("&")[0]):
        name, body = (part.strip() for part in source.split("=", 1))
        if not name or ";" in name or name == REST:
            raise IllegalParameter(
                f"'{source}' has no usable name. A name is not empty, holds no ';' and is not '{REST}', "
                "which is the group of all other hits."
            )
    parts = [part.strip() for part in body.split("&")]
    selectors = [_selector(part, source) for part in parts]
    each = [selector for selector in selectors if selector.kind == "each"]
    if len(each) > 1:
        raise IllegalParameter(f"'{source}' has two 'each' selectors. Use one in a group.")
    if each:
        value = {"mod": VALUE, "meta": f"{each[0].key}:{VALUE}"}.get(each[0].text, f"{each[0].text}:{VALUE}")
        parts[selectors.index(each[0])] = value
        name = name and f"{name}:{VALUE}"
    plain = tuple(selector for selector in selectors if selector.kind != "each")
    return Spec(source, name or "&".join(parts), plain, each[0] if each else None)


def _selector(part: str, source: str) -> Selector:
    found = _SELECTOR.fullmatch(part)
    if not found:
        raise IllegalParameter(f"The group '{source}' has no selector '{part}'. {_HELP}")
    negated, kind, text = bool(found[1]), found[2].lower(), (found[3] or "").strip()
    if kind == "listed":
        if text:
            raise IllegalParameter(f"In '{source}', 'listed' takes no value. Give the file with -group_proteins.")
        return Selector(kind, negated=negated)
    if not text:
        raise IllegalParameter(f"In '{source}', '{kind}:' lacks its value. {_HELP}")
    if kind in RANGES:
        low, high = _range(text, source)
        return Selector(kind, text, low=low, high=high, negated=negated)
    if kind == "each":
        what, _, key = text.partition(":")
        if negated or (what.lower(), bool(key)) not in _EACH:
            raise IllegalParameter(
                f"'{source}' is not understood. Write each:mod, each:shift, each:charge or each:meta:KEY, without '!'."
            )
        return Selector(kind, what.lower(), key)
    if kind == "meta":
        key, equals, value = text.partition("=")
        if not (key.strip() and equals):
            raise IllegalParameter(f"'{source}' is incomplete. Write it as meta:KEY=VALUE.")
        return Selector(kind, value.strip(), key.strip(), negated=negated)
    if kind == "mod":
        matcher(text)
    if kind == "peptide":
        try:
            re.compile(text)
        except (re.error, OverflowError, RecursionError) as error:
            raise IllegalParameter(f"In '{source}', '{text}' is no regular expression ({error}). Mend it.") from error
    return Selector(kind, text, negated=negated)


_EACH = {("mod", False), ("shift", False), ("charge", False), ("meta", True)}


def _range(text: str, source: str) -> tuple[float, float]:
    first, dots, second = (part.strip() for part in text.partition(".."))
    try:
        low = float(first) if first else -math.inf
        high = (float(second) if second else math.inf) if dots else low
    except ValueError:
        low = high = math.nan
    if not (first or second) or not low <= high or "..." in text:
        raise IllegalParameter(
            f"In '{source}', '{text}' is no range. Write it as 2..4, 2.., ..4 or 3, the lower first."
        )
    return low, high
