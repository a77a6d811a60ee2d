"""Which column of a table plays which role, from its header and from what the user says."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...errors import IllegalParameter, IncompatibleInput, InputCorrupt
from ...psms.known_scores import is_known
from ...psms.search import ReadOptions
from .engine import GENERAL_HEADERS, Engine, choices, plain
from .engines import ANY_TABLE, ENGINES, OUR_COLUMNS

_GENERAL = {role: set(map(plain, choices(headers))) for role, headers in GENERAL_HEADERS.items()}
_KNOWN = frozenset({"score"}.union(*_GENERAL.values()))
_OURS = list(map(plain, OUR_COLUMNS.split("+")))
_ROLE_SYNONYMS = {"file": "run", "protein": "proteins", "is_decoy": "decoy", "sequence": "peptide"}
_KEYS, _LABELS = {"spectrum", "scan", "id"}, {"decoy", "target", "label"}
# A column that the user names takes the place of these roles too.
_OVERRULES = dict.fromkeys(_KEYS, _KEYS) | dict.fromkeys(_LABELS, _LABELS) | {"proteins": {"more_proteins"}}
# These columns are features or identifiers too, so they also stay among the values under their own names.
_ALSO_VALUES = {"id", "observed_mass", "calculated_mass", "missed", "rt", "mass_shift", "charge_flags"}
_ALSO_VALUES |= {"more_proteins", "descriptions", "sites"}
# A pin has a column of 0 and 1 for each charge. Sage adds one that holds the charges beyond them.
CHARGE_FLAG = re.compile(r"(?:charge_?|z=)(\d{1,2}|other)", re.IGNORECASE)
_SPEAKS_OF_MODIFICATIONS = re.compile(r"(?<!un)modif|\bptms?\b(?!\.)", re.IGNORECASE)


class Layout(NamedTuple):
    engine: Engine
    roles: Mapping[str, Sequence[str]]  # role to the columns that may play it, the likeliest first
    named: Mapping[str, str]  # the roles that the user gave a column, "score" among them
    values: Sequence[str]  # the scores, features and other columns to keep
    scores: Sequence[str]  # the columns that may be the main score, the likeliest first
    higher_is_better: Mapping[str, bool]
    is_ours: bool  # it starts with the columns of -out_table and read_psms, and so has one row a spectrum
    unread: Sequence[str]  # columns without a role whose headers speak of modifications
    wants_descriptions: bool

    @property
    def kept(self) -> list[str]:
        return list(dict.fromkeys([*self.values, *(name for names in self.roles.values() for name in names)]))


def engine_of(headers: Sequence[str]) -> Engine:
    plain_headers = set(map(plain, headers))
    return next((engine for engine in ENGINES if engine.recognises(plain_headers)), ANY_TABLE)


def recognised(headers: Sequence[str], named: Sequence[str]) -> int:
    """How many of a line's cells are headers that are known, or that the user named."""
    if len(headers) > 1 and engine_of(headers) is not ANY_TABLE:
        return len(headers)
    known = _KNOWN | {plain(name) for name in named}
    return len({plain(header) for header in headers if plain(header) in known or is_known(header)} - {""})


def unique_names(headers: Sequence[str]) -> list[str]:
    """Trimmed headers. An empty one, and a repeat, is numbered by its place."""
    names: dict[str, None] = {}
    for number, header in enumerate(headers, 1):
        name = header.strip().strip("\ufeff") or f"column {number}"
        while name in names:
            name += f" (column {number})"
        names[name] = None
    return list(names)


def layout_of(source: str, headers: Sequence[str], options: ReadOptions, engine: Engine | None = None) -> Layout:
    by_plain: dict[str, str] = {}
    for header in headers:
        by_plain.setdefault(plain(header), header)

    def present(names: Iterable[str]) -> list[str]:
        return [by_plain[name] for name in dict.fromkeys(map(plain, names)) if name in by_plain]

    engine = engine or engine_of(headers)
    if engine.refusal:
        raise IncompatibleInput(f"'{source}' {engine.refusal}. Give a search with one peptide in each match.")
    named = _named_columns(source, headers, by_plain, options.columns)
    overruled = {role for given in named for role in _OVERRULES.get(given, ())}
    roles = {
        role: [header for header in present(engine.headers(role)) if header not in named.values()]
        for role in GENERAL_HEADERS
        if role not in overruled
    }
    # Beside a list of modifications, FragPipe's and Comet's "modified peptide" adds nothing, and has rounded masses.
    if (roles["modifications"] or "modifications" in named) and len(roles["peptide"]) > 1:
        roles["peptide"] = [header for header in roles["peptide"] if plain(header) != "modifiedpeptide"]
    wants_descriptions = options.wanted is None or options.wanted("Description")
    roles["descriptions"] *= wants_descriptions
    roles["charge_flags"] = [header for header in headers if CHARGE_FLAG.fullmatch(header)]
    roles.update((role, [header]) for role, header in named.items() if role != "score")
    if not named.keys() & _KEYS:
        roles["precursor"] = [
            header for part in engine.precursor for header in (roles[part][:1] if part in roles else present([part]))
        ]
    roles = {role: found for role, found in roles.items() if found}
    if not roles.keys() & {"peptide", "proteins", *_LABELS}:
        raise InputCorrupt(
            f"'{source}' has no column of peptides, proteins or decoy labels among {_listed(headers)}. "
            "Name them, as in -columns peptide=Seq score=Score decoy=IsDecoy."
        )

    directions = {header: higher for name, higher in engine.scores.items() for header in present([name])}
    scores = [named["score"]] if "score" in named else list(directions) or present(["score"])
    _refuse_repeats(source, headers, [*scores[:1], *(found[0] for found in roles.values())], named)
    # A column that only one engine calls so stays a key for `meta:`, as in any other table.
    spent = {
        found[0]
        for role, found in roles.items()
        if role not in _ALSO_VALUES and (role in named or plain(found[0]) in _GENERAL.get(role, ()))
    }
    values = [
        header
        for header in headers
        if header in scores or (header not in spent and (options.wanted is None or options.wanted(header)))
    ]
    is_ours = list(map(plain, headers[: len(_OURS)])) == _OURS and not named.keys() & {"spectrum", "scan", "run"}
    unread = [header for header in headers if header not in spent and _SPEAKS_OF_MODIFICATIONS.search(header)]
    return Layout(engine, roles, named, values, scores, directions, is_ours, unread, wants_descriptions)


def _named_columns(
    source: str, headers: Sequence[str], by_plain: Mapping[str, str], columns: Mapping[str, str]
) -> dict[str, str]:
    named = {}
    for given, header in columns.items():
        role = _ROLE_SYNONYMS.get(given.lower(), given.lower())
        if role != "score" and role not in GENERAL_HEADERS:
            roles = ", ".join(GENERAL_HEADERS)
            raise IllegalParameter(f"A column cannot be the {given!r}. The roles are score, {roles}.")
        if header not in headers and plain(header) not in by_plain:
            raise IllegalParameter(f"'{source}' has no column {header!r}. It has {_listed(headers)}.")
        named[role] = header if header in headers else by_plain[plain(header)]
    return named


def _refuse_repeats(source: str, headers: Sequence[str], used: list[str], named: Mapping[str, str]) -> None:
    for header in headers:
        first, numbered, _ = header.partition(" (column ")
        if numbered and first in used and first not in named.values():
            raise InputCorrupt(f"'{source}' has two columns named {first!r}. Rename or remove the one not to be used.")


def _listed(headers: Sequence[str]) -> str:
    return ", ".join(repr(header[:40]) for header in headers[:40]) + (", ..." if len(headers) > 40 else "")
