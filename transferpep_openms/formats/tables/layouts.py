"""Which column of a table plays which role, from its header and from what the user says."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...errors import IllegalParameter, InputCorrupt
from ...psms.known_scores import is_known
from ...psms.search import ReadOptions

# The headers that mean each role, the most specific first, in lower case and without spaces or punctuation.
_HEADERS: Mapping[str, str] = {
    "run": "run filename rawfile spectrumfile specfile file",
    "spectrum": "spectrumid spectrumreference nativeid spectrum spectrumtitle",
    "scan": "scannr scan scannumber scannum firstscan",
    "id": "specid psmid",
    "peptide": "proforma peptidoform modifiedsequence modifiedpeptide modifiedpeptidesequence peptide sequence "
    "peptidesequence plainpeptide",
    "modifications": "modifications assignedmodifications mods modification",
    "proteins": "proteins proteinids proteinid proteinlist proteinaccessions accessions protein accession",
    "charge": "charge precursorcharge",
    "decoy": "isdecoy decoy reverse",
    "target": "istarget target",
    "label": "label targetdecoy",
    "mz": "mz precursormz spectrumprecursormz expmz",
    "rt": "rt retentiontime rettime retentiontimesec",
    "mass_shift": "massshift massdiff deltamass",
    "observed_mass": "expmass spectrumneutralmass expneutralmass",
    "calculated_mass": "calcmass peptidemass calcneutralmass",
    "missed": "missedcleavages missed",
    "flanks": "flankingaa",
    "fixed": "fixedlabels",
    "score_name": "scorename",
    "higher_is_better": "higherisbetter",
}
_KNOWN = frozenset(" ".join(_HEADERS.values()).split()) | {"score"}
_OURS = ["file", "spectrum", "peptide", "modifications", "proteins", "charge", "score", "isdecoy"]
_ROLE_SYNONYMS = {"file": "run", "protein": "proteins", "is_decoy": "decoy", "sequence": "peptide"}
_EITHER_OR = ({"spectrum", "scan", "id"}, {"decoy", "target", "label"})
# These columns are features or identifiers too, so they also stay among the values under their own names.
_ALSO_VALUES = {"id", "observed_mass", "calculated_mass", "missed", "rt", "mass_shift", "charge_flags"}
# A pin has a column of 0 and 1 for each charge. Sage adds one that holds the charges beyond them.
CHARGE_FLAG = re.compile(r"(?:charge_?|z=)(\d{1,2}|other)", re.IGNORECASE)

# Each program: a header that gives it away, and the scores that it ranks by, with True where higher is better.
_PROGRAMS: Sequence[tuple[str, str, Mapping[str, bool]]] = (
    ("", "scorename", {}),
    ("Sage", "sagediscriminantscore", {"hyperscore": True, "sagediscriminantscore": True}),
    ("Sage", "lnhyperscore", {}),
    ("mokapot", "mokapotscore", {"mokapotscore": True}),
    ("mokapot", "mokapotqvalue", {"score": True}),
    ("Percolator", "posteriorerrorprob", {"score": True}),
    ("Percolator", "percolatorscore", {"percolatorscore": True}),
    ("Crux", "spectrumprecursormz", {}),
    ("MaxQuant", "rawfile", {}),
)


class Layout(NamedTuple):
    roles: Mapping[str, Sequence[str]]  # role to the columns that may play it, the likeliest first
    values: Sequence[str]  # the scores, features and other columns to keep
    score: str | None
    score_is_given: bool  # by the user, or by our own table, whose other columns have seen the decoys
    higher_is_better: Mapping[str, bool]
    engine: str
    is_ours: bool  # it starts with the columns of -out_table and read_psms, and so has one row a spectrum
    unread: Sequence[str]  # columns without a role whose headers speak of modifications

    @property
    def kept(self) -> list[str]:
        return list(dict.fromkeys([*self.values, *(name for names in self.roles.values() for name in names)]))


def plain(header: str) -> str:
    return re.sub(r"[\W_]", "", header).lower()


def recognised(headers: Sequence[str], named: Sequence[str]) -> int:
    """How many of a line's cells are headers that are known, or that the user named."""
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


def layout_of(source: str, headers: Sequence[str], options: ReadOptions) -> Layout:
    by_plain: dict[str, str] = {}
    for header in headers:
        by_plain.setdefault(plain(header), header)
    named = _named_columns(source, headers, by_plain, options.columns)
    overruled = {role for group in _EITHER_OR if group & set(named) for role in group}
    roles = {
        role: [by_plain[name] for name in names.split() if name in by_plain and by_plain[name] not in named.values()]
        for role, names in _HEADERS.items()
        if role not in overruled
    }
    # Beside a list of modifications, FragPipe's and Comet's "modified peptide" adds nothing, and has rounded masses.
    if (roles["modifications"] or "modifications" in named) and len(roles["peptide"]) > 1:
        roles["peptide"] = [header for header in roles["peptide"] if plain(header) != "modifiedpeptide"]
    roles["charge_flags"] = [header for header in headers if CHARGE_FLAG.fullmatch(header)]
    roles.update((role, [header]) for role, header in named.items() if role != "score")
    roles = {role: found for role, found in roles.items() if found}
    if not roles.keys() & {"peptide", "proteins", "decoy", "target", "label"}:
        raise InputCorrupt(
            f"'{source}' has no column of peptides, proteins or decoy labels among {_listed(headers)}. "
            "Name them, as in -columns peptide=Seq score=Score decoy=IsDecoy."
        )

    engine, scores = next(((engine, scores) for engine, sign, scores in _PROGRAMS if sign in by_plain), ("", {}))
    directions = {by_plain[name]: higher for name, higher in scores.items() if name in by_plain}
    score = named.get("score") or next(iter(directions), by_plain.get("score"))
    score_is_given = "score" in named or (score is not None and "score_name" in roles)
    _refuse_repeats(source, headers, [score, *(found[0] for found in roles.values())], named)
    spent = {found[0] for role, found in roles.items() if role not in _ALSO_VALUES}
    values = [
        header
        for header in headers
        if header == score or (header not in spent and (options.wanted is None or options.wanted(header)))
    ]
    is_ours = list(map(plain, headers[: len(_OURS)])) == _OURS and not named.keys() & {"spectrum", "scan", "run"}
    unread = [header for header in headers if header not in spent and re.search(r"(?i)modif|\bptms?\b", header)]
    return Layout(roles, values, score, score_is_given, directions, engine, is_ours, unread)


def _named_columns(
    source: str, headers: Sequence[str], by_plain: Mapping[str, str], columns: Mapping[str, str]
) -> dict[str, str]:
    named = {}
    for given, header in columns.items():
        role = _ROLE_SYNONYMS.get(given.lower(), given.lower())
        if role != "score" and role not in _HEADERS:
            raise IllegalParameter(f"A column cannot be the {given!r}. The roles are score, {', '.join(_HEADERS)}.")
        if header not in headers and plain(header) not in by_plain:
            raise IllegalParameter(f"'{source}' has no column {header!r}. It has {_listed(headers)}.")
        named[role] = header if header in headers else by_plain[plain(header)]
    return named


def _refuse_repeats(source: str, headers: Sequence[str], used: list[str | None], named: Mapping[str, str]) -> None:
    for header in headers:
        first, numbered, _ = header.partition(" (column ")
        if numbered and first in used and first not in named.values():
            raise InputCorrupt(f"'{source}' has two columns named {first!r}. Rename or remove the one not to be used.")


def _listed(headers: Sequence[str]) -> str:
    return ", ".join(repr(header[:40]) for header in headers[:40]) + (", ..." if len(headers) > 40 else "")
