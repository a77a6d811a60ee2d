"""Modified peptides as text, in the notations of ProForma, OpenMS and the search engines, whatever the file format."""

import re
from functools import lru_cache

from ..errors import InputCorrupt
from .dialects import translate
from .naming import decimals_of, identify, is_common, is_unnamed, neighbour_of
from .search import Modification
from .unimod import C_TERM, N_TERM, SITE_MASS

MAX_PEPTIDE_TEXT = 100_000  # characters; the longest known protein has about 45,000 residues
# The meta-value that holds a hit's modified peptide where its OpenMS sequence cannot.
PROFORMA = "proforma"

# Proteome Discoverer brackets the flanks, and lists the residues of several proteins: [KR].PEPTIDE.[-]
_FLANK = r"(?:([A-Z_*-])|\[([A-Z-])[A-Z-]*\])"
_FLANKED = re.compile(rf"{_FLANK}\.(.+)\.{_FLANK}", re.DOTALL)
# PeptideShaker writes both ends, with a code in place of the usual group where it is modified: ace-PEPS<p>K-COOH
_WITH_ENDS = re.compile(r"(?=NH2-|.*-COOH$)(-?[^-<>]+)-([A-Z].*)-([^-<>]+)")
# Codes that stand before their residue: MaxQuant's pS, and the oxM of Pyteomics.
_PREFIXED = re.compile(r"(p(?=[STY])|ox(?=[A-Z])|cam(?=C)|ac(?=K))([A-Z])")
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)"
_TOKEN = re.compile(
    r"(?P<residues>[A-Z]+)"
    r"|\[(?P<square>(?:[^\[\]]|\[[^\[\]]*\])+)\]"
    r"|\((?P<round>(?:[^()]|\((?:[^()]|\([^()]*\))*\))+)\)"
    r"|\{(?P<curly>[^{}]+)\}"
    r"|<(?P<codes>[^<>\[\]]+)>"
    rf"|(?P<mass>[+-]{_NUMBER})"
    r"|(?P<terminus>[.?-]|[nc](?=[\[(*#@^~$%!]))"
    r"|(?P<symbol>[*#@^~$%!&])"
    r"|(?P<lower>[ac-ik-np-wy])"  # the other letters name no residue that engines modify
)
_USUAL_MARK = re.compile(r"(\([^()]+\)|\[[^\[\]]+\])")
_BRACKETED = re.compile(r"(\((?:[^()]|\([^()]*\))*\)|\[[^\[\]]*\]|<[^<>]*>)")
_MASS = re.compile(rf"(?:(?:obs|u|m):)?([+-]?){_NUMBER}", re.IGNORECASE)
_GLOBAL = re.compile(r"<\[([^\[\]]+)\]@([A-Za-z,:-]+)>")
_CHARGE = re.compile(r"(?:/-?\d+|(?<=[A-Z\]])\d)$")  # ProForma's "/2", and the digit that MSFragger appends
_PROFORMA_SAFE = str.maketrans("[]|", "()/")

ParsedPeptide = tuple[str, tuple[Modification, ...], str, str]


def parse_peptide(text: str) -> ParsedPeptide:
    """Split `K.PEPS[79.97]K.A` and the like into residues, modifications and the residues before and after."""
    if len(text) > MAX_PEPTIDE_TEXT:
        raise InputCorrupt(f"a peptide is longer than the limit of {MAX_PEPTIDE_TEXT:,} characters")
    if text.isalpha() and text.isupper() and text.isascii():
        return text, (), "", ""
    return _parse_usual(text) or _parse_any(text)


def _parse_usual(text: str) -> ParsedPeptide | None:
    """A short cut for most peptides of a large file: no flanks, and one plain name or mass after some residues."""
    parts = _USUAL_MARK.split(text)
    sequence = "".join(parts[::2])
    if not (sequence.isalpha() and sequence.isupper() and sequence.isascii()):
        return None
    found, position, length = [], 0, len(sequence)
    for at in range(1, len(parts), 2):
        position += len(parts[at - 1])
        if not parts[at - 1]:
            return None
        modification = _on_residue(parts[at], sequence[position - 1], position, position == length)
        if modification is None:
            return None
        found.append(modification)
    return sequence, tuple(found), "", ""


@lru_cache(maxsize=1 << 16)
def _on_residue(bracketed: str, residue: str, position: int, is_last: bool) -> Modification | None:
    """None for a shift of zero, which is left out."""
    stand_in = residue.rjust(position, "X") + "X" * (not is_last)
    return next(iter(in_order([from_text(bracketed[1:-1], stand_in, position)])), None)


def _parse_any(text: str) -> ParsedPeptide:
    # Oktoberfest writes empty brackets on an unmodified terminus.
    body, before, after = re.sub(r"\[\][-.]|[-.]\[\]", "", text.strip()), "", ""
    if flanked := _FLANKED.fullmatch(body):
        before, body, after = filter(None, flanked.groups())
        before, after = (before if before.isalpha() else "-"), (after if after.isalpha() else "-")
    if body.isascii() and body.isalpha() and (body.isupper() or body.islower()):
        return body.upper(), (), before, after

    if ends := _WITH_ENDS.fullmatch(body):
        body = f"<{ends[1]}>{ends[2]}-<{ends[3]}>".removeprefix("<NH2>").removesuffix("-<COOH>")
    body = _CHARGE.sub("", body.strip("_"))
    if _PREFIXED.search(body) and _is_prefixed(body):
        body = "".join(
            part if at % 2 else _PREFIXED.sub(r"\2<\1>", part) for at, part in enumerate(_BRACKETED.split(body))
        )
    everywhere = []
    while rule := _GLOBAL.match(body):
        everywhere.append((rule[1], rule[2].split(",")))
        body = body[rule.end() :]
    sequence, marks = split_marks(body, text)
    for mark, sites in everywhere:
        marks += [(at, mark) for at in range(len(sequence) + 2) if site_at(sequence, at) in sites]
    found = [from_text(mark, sequence, position) for position, mark in marks]
    return sequence, in_order(found), before, after


def _is_prefixed(body: str) -> bool:
    """Whether all lower-case letters outside brackets are codes. Otherwise they are modified residues."""
    return _PREFIXED.sub(r"\2", _BRACKETED.sub("", body)).isupper()


def in_order(modifications: list[Modification]) -> tuple[Modification, ...]:
    """By position, and without the shifts of zero by which engines switch off a default modification."""
    real = [modification for modification in modifications if modification.name not in ("+0.0000", "-0.0000")]
    real.sort(key=lambda modification: (modification.position, modification.name))
    return tuple(real)


def proforma(peptide: str, modifications: tuple[Modification, ...]) -> str:
    """A modified peptide in ProForma 2.0, such as `[Acetyl]-PEPS[Phospho]K`. `parse_peptide` reads it back."""
    if not modifications:
        return peptide
    marks = [""] * (len(peptide) + 2)
    for modification in modifications:
        mark = modification.name
        if not modification.unimod and not is_unnamed(modification):
            own_name = mark.translate(_PROFORMA_SAFE)
            mark = f"{modification.mass:+.6f}|INFO:{own_name}" if modification.mass else own_name
        marks[min(max(modification.position, 0), len(peptide) + 1)] += f"[{mark}]"
    residues = "".join(residue + mark for residue, mark in zip(peptide, marks[1:], strict=False))
    return f"{marks[0]}{'-' * bool(marks[0])}{residues}{'-' * bool(marks[-1])}{marks[-1]}"


def site_at(peptide: str, position: int) -> str:
    return N_TERM if position == 0 else C_TERM if position > len(peptide) else peptide[position - 1]


def split_marks(body: str, text: str) -> tuple[str, list[tuple[int, str]]]:
    """The residues, and the text of each modification with its position."""
    sequence, marks, at, at_end = "", [], 0, False
    while at < len(body):
        token = _TOKEN.match(body, at)
        kind = token.lastgroup if token else None
        if token is None or kind is None or (at_end and kind in ("residues", "lower")):
            break
        at = token.end()
        if kind == "residues":
            sequence += token[kind]
        elif kind == "terminus":
            at_end = bool(sequence)
        elif kind == "lower":
            # Some programs mark a modified residue by its case alone.
            sequence += token[kind].upper()
            marks.append((len(sequence), "lower-case"))
        else:
            texts = token[kind].split(",") if kind == "codes" else [token[kind]]
            marks += [(len(sequence) + at_end, mark) for mark in texts]
    if at < len(body) or not sequence:
        raise InputCorrupt(f"{text[:60]!r} is not a peptide in a known notation")
    return sequence, marks


def from_text(mark: str, peptide: str, position: int) -> Modification:
    """The modification that a name, an accession or a number stands for at a position of a peptide."""
    if position in (1, len(peptide)):
        # Some engines put "Acetylation of protein N-term" on the first residue.
        terminus = translate(mark, "")[1]
        position += (terminus == C_TERM and position == len(peptide)) - (terminus == N_TERM and position == 1)
    site = site_at(peptide, position)
    # Only the residues at the ends bear on the name, so a stand-in for the peptide lets the answer be cached.
    if site == N_TERM:
        peptide = peptide[:1]
    elif neighbour_of(site, position, peptide)[0]:
        peptide = peptide[-1:].rjust(len(peptide), "X") if position >= len(peptide) else ""
    else:
        peptide = ""
    return _from_text(mark, site, position, peptide)


@lru_cache(maxsize=1 << 16)
def _from_text(mark: str, site: str, position: int, peptide: str) -> Modification:
    # ProForma lists synonyms after "|", and localisation groups after "#".
    own_name = mark.partition("|INFO:")[2]
    mark = re.split(r"(?<=.)[|#]", mark.strip())[0]
    number = _MASS.fullmatch(mark)
    if number is None or (":" in mark and not number[1]):
        if re.match(r"(?i)(unimod|mod|u|m):\s*\d+$", mark):
            return identify(site, position, accession=mark, peptide=peptide)
        name = translate(re.sub(r"^[UM]:", "", mark), peptide if site == N_TERM else site, site == N_TERM)[0]
        return identify(site, position, name=name, peptide=peptide)
    value = float(mark.rpartition(":")[2])
    shift = identify(site, position, name=own_name, mass=value, peptide=peptide)
    if number[1] or site not in SITE_MASS:
        return shift
    # A bare number is a shift to Comet and Crux (M[15.99]) and a residue mass to the TPP and OpenMS (M[147]).
    # Whole numbers are the TPP's habit, which settles n[43]: acetyl, not carbamyl.
    whole = identify(site, position, residue_mass=value, peptide=peptide)
    readings = (whole, shift) if decimals_of(value) == 0 else (shift, whole)
    common = [reading for reading in readings if is_common(reading)]
    named = [reading for reading in readings if not is_unnamed(reading)]
    return (common or named or [shift])[0]
