"""The names that search engines give to modifications, turned into Unimod's."""

import re
from functools import lru_cache

from .naming import look_up
from .unimod import C_TERM, N_TERM

# Unimod's name, and what engines call it: MetaMorpheus, MaxQuant and OMSSA in words, PeptideShaker also in codes.
_CALLED = {
    "Acetyl": "ace", "Amidated": "am|amidation", "Ammonia-loss": "-nh3|ammonia loss", "Biotin": "biot",
    "Butyryl": "buty", "Carbamidomethyl": "cmm", "Carbamyl": "cm|carbamilation", "Carboxy": "carb",
    "Carboxymethyl": "carbox", "Cation:Ca[II]": "calcium", "Cation:Cu[I]": "copper|cu[i]",
    "Cation:Fe[II]": "fe[ii]|iron[ii]", "Cation:Fe[III]": "fe[iii]|iron[iii]", "Cation:K": "pot|potassium",
    "Cation:Mg[II]": "magnesium", "Cation:Na": "Na|sodium|sodium adduct", "Cation:Zn[II]": "zinc", "Crotonyl": "croto",
    "Deamidated": "deam|cit|citrullination", "Dehydrated": "dehyd|water loss", "Diiodo": "diiodination",
    "Dimethyl": "dimeth|dimethylated arginine", "Dimethyl:2H(4)": "dimeth4", "Dimethyl:2H(6)": "dimeth6",
    "Dimethyl:2H(6)13C(2)": "dimeth8", "Dioxidation": "diox", "Formyl": "form",
    "GG": "ub|ubiquitination|gg (ubiquitination site)", "Gluratylation": "glur|glutaryl",
    "iodoTMT6plex": "iodotmt 6-plex", "iTRAQ4plex": "itraq 4-plex|itraq-4plex",
    "iTRAQ8plex": "itraq 8-plex|itraq-8plex", "Label:13C(6)": "arginine 13c(6)|lysine 13c(6)|arg6|lys6",
    "Label:13C(6)15N(2)": "lysine 13c(6) 15n(2)|lys8", "Label:13C(6)15N(4)": "arginine 13c(6) 15n(4)|arg10",
    "Label:2H(4)": "lysine 2h(4)|lys4", "Lactylation": "lactoyl", "Malonyl": "malo", "Methyl": "meth",
    "Methylthio": "mmts", "Nethylmaleimide": "nem", "Nitro": "3'-nitrotyrosine", "Nitrosyl": "s-nitrosylation",
    "Oxidation": "hydroxylation|methionine sulfoxide|methionine (r)-sulfoxide", "Palmitoyl": "palm", "Phospho": "p",
    "Propionamide": "propam|propionamidation", "Succinyl": "suc", "Sulfo": "s|sulfation|sulfonation",
    "TMT2plex": "tmt 2-plex", "TMT6plex": "tmt 6-plex|tmt 10-plex|tmt 11-plex|tmt6-plex|tmt6|tmt10|tmt11",
    "TMTpro": "tmt16|tmt18", "Trimethyl": "trimeth", "Trioxidation": "triox",
    "Trp->Kynurenin": "oxidation to kynurenine",
}  # fmt: skip
_UNIMOD_NAME = {called: name for name, names in _CALLED.items() for called in names.split("|")}
# The ring that closes at the N-terminus has one name in some engines, and in Unimod one for each residue.
_PYRO = re.compile(r"pyro|pyro-?glu|glu to pyroglu|pyrolidone from .*|pyro-glu from .*")
_PYRO_OF = {"Q": "Gln->pyro-Glu", "E": "Glu->pyro-Glu", "C": "Ammonia-loss"}

_TERMINUS = r"(?:(?i:peptide|protein|any)[ _])?(?i:[nc]-term)"
# MetaMorpheus writes a category, a name and a sequence motif: "Common Variable:Oxidation on M".
_WITH_CATEGORY = re.compile(r"(?!Label:|Cation:|Delta:|Xlink:)[^:]+:(?P<name>.+) on [A-Za-z]{1,9}")
# "Oxidation of M" and "carbamidomethyl C" (PeptideShaker, OMSSA), "Dimethyl@Any_N-term" (AlphaDIA), "Phospho[S]".
_SITE = rf"(?:[A-Za-z]|(?:[A-Z]\^)?{_TERMINUS}(?: [A-Za-z])?)"
_WITH_SITE = re.compile(rf"(?P<name>.+?)(?:(?: of | on | to | from | |@){_SITE}| ?[(\[](?:{_TERMINUS}|[A-Z]+)[)\]])")
# "Succinylation", and UniProt's "Phosphotyrosine", "N6-succinyllysine" and "N6-(2-hydroxyisobutyryl)lysine".
_GROUP = re.compile(r"(.+yl)ation|(?:(?:[nos]\d?|tele|pros)-(?:\(\d-)?|(?=phospho))([a-z]+yl|phospho)\)?[a-z]+ine")


@lru_cache(maxsize=1 << 14)
def translate(text: str, residue: str, is_at_start: bool = False) -> tuple[str, str]:
    """The name to look up for an engine's `text` on or beside `residue`, and the terminus that it names, or ""."""
    named = re.search(r"(?i)(?<![a-z])([nc])-term\)?$", text)
    terminus = "" if named is None else N_TERM if named[1] in "nN" else C_TERM
    with_category = _WITH_CATEGORY.fullmatch(text)
    with_site = with_category or _WITH_SITE.fullmatch(text)
    for name in (text, *([with_site["name"]] if with_site else [])):
        key = name.lower()
        if residue in _PYRO_OF and (_PYRO.fullmatch(key) or (is_at_start and (key, residue) == ("water loss", "E"))):
            return _PYRO_OF[residue], terminus
        if (key, residue) == ("nitrosylation", "Y"):  # MetaMorpheus and PeptideShaker mean nitration
            return "Nitro", terminus
        # The group comes first, since Unimod lists "Dimethylation" as a synonym of a heavy label.
        group = _GROUP.fullmatch(key)
        for reading in (group[1] or group[2], name) if group else (name,):
            # A capital letter alone is a residue, and no code.
            reading = _UNIMOD_NAME.get(reading.lower() if len(reading) > 2 else reading, reading)
            record, _, mass = look_up(reading)
            if record or mass:
                return reading, terminus
    is_syntax = with_site and (with_category or "@" in text)
    return (with_site["name"] if with_site and is_syntax else text), terminus
