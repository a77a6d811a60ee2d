"""What an entry of `engines.ENGINES` can say of a program's table, and the headers that count in any table."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

# The headers that mean each role in any table, the most specific first.
GENERAL_HEADERS: Mapping[str, str] = {
    "run": "run | filename | raw file | spectrum file | spec file | file",
    "spectrum": "spectrum id | spectrum reference | native id | spectrum | spectrum title",
    "scan": "scannr | scan | scan number | scan num | first scan",
    "id": "spec id | psm id",
    "peptide": "proforma | peptidoform | modified sequence | modified peptide | modified peptide sequence | "
    "full sequence | peptide | annotated sequence | sequence | peptide sequence | plain peptide | base sequence",
    "modifications": "modifications | assigned modifications | mods | modification",
    "sites": "mod sites",
    "fixed_modifications": "",
    "proteins": "proteins | protein ids | protein id | protein list | protein accessions | accessions | protein | "
    "protein accession | accession",
    "more_proteins": "mapped proteins | alternative proteins",
    "descriptions": "protein descriptions | protein description | description",
    "charge": "charge | precursor charge",
    "decoy": "is decoy | decoy | reverse",
    "target": "is target | target",
    "label": "label | target/decoy",
    "mz": "m/z | precursor m/z | spectrum precursor m/z | exp m/z",
    "rt": "rt | retention time | ret time | retention time sec | rt [min]",
    "mass_shift": "mass shift | massdiff | delta mass",
    "observed_mass": "expmass | spectrum neutral mass | exp neutral mass",
    "calculated_mass": "calcmass | peptide mass | calc neutral mass",
    "missed": "missed cleavages | missed",
    "flanks": "flanking aa",
    "before": "",
    "after": "",
    "fixed": "fixed labels",
    "score_name": "score name",
    "higher_is_better": "higher is better",
}
HIGHER, LOWER = True, False


def plain(header: str) -> str:
    """Headers are compared in lower case, and without spaces or punctuation."""
    return re.sub(r"[\W_]", "", header).lower()


def choices(headers: str) -> list[str]:
    return [header.strip() for header in headers.split("|") if header.strip()]


@dataclass(frozen=True)
class Engine:
    """One program's table. In the fields that name headers, "|" separates the choices, the likeliest first."""

    name: str  # as in `Search.engine`; "" where the table may come from any engine
    files: str  # for the docs
    signs: str  # the headers that give the table away; "+" joins those that must all be there
    # Role to its headers, which come before the general ones. "" says that no column plays the role.
    columns: Mapping[str, str] = field(default_factory=dict)
    scores: Mapping[str, bool] = field(default_factory=dict)  # in the order of preference, HIGHER or LOWER is better

    # The spectrum key. It never holds the charge, unless the table has precursors and no spectra, as in DIA.
    key: tuple[str, ...] = ("spectrum", "scan", "id")  # roles; each row takes the first that it has
    precursor: tuple[str, ...] = ()  # the roles or headers that together name a precursor
    run_in_id: str = ""  # a pattern with the group `run`, for the column of ids
    run_in_title: str = ""  # the same, for the lines above the header

    # Peptides are understood in every notation of `psms.notation`, and lists in those of `modification_lists`.
    notation: str = ""  # an example, for the docs
    list_is_complete: bool = False  # the list has every modification, so the peptide's own marks are passed over

    separator: str = ""  # between proteins; "" leaves it to the cells to show
    has_fasta_headers: bool = False  # a protein is followed by its description
    alternatives: str = ""  # a pattern for what separates the equally good matches within one row

    labels: Mapping[str, int] = field(default_factory=dict)  # words for targets and decoys, beside the usual ones
    decoys_keep_sequence: bool = False  # a decoy is reported under its target's sequence

    rt_in_minutes: bool = False
    rewrites: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # role to a pattern and its replacement
    refusal: str = ""  # why the table is not read, where it would pass for one that is

    def recognises(self, plain_headers: Collection[str]) -> bool:
        return any(all(plain(header) in plain_headers for header in sign.split("+")) for sign in choices(self.signs))

    def headers(self, role: str) -> list[str]:
        own = self.columns.get(role)
        return [] if own == "" else choices(own or "") + choices(GENERAL_HEADERS[role])
