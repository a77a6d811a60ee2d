"""idXML's elements and attributes, as of version 1.5."""

# The attributes of SearchParameters, with what is written for a missing one where the schema demands it.
SETTINGS = {
    "db": "",
    "db_version": "",
    "taxonomy": None,
    "mass_type": "monoisotopic",
    "charges": "",
    "enzyme": None,
    "missed_cleavages": None,
    "precursor_peak_tolerance": "0",
    "precursor_peak_tolerance_ppm": None,
    "peak_mass_tolerance": "0",
    "peak_mass_tolerance_ppm": None,
}
# A hit's fields that are lists, and their attributes.
EVIDENCE = {"before": "aa_before", "after": "aa_after", "start": "start", "end": "end", "proteins": "protein_refs"}
# A run's two kinds of protein group, and the names of the UserParams that hold them.
GROUP_NAMES = {"related": "protein_group", "indistinguishable": "indistinguishable_proteins"}

_SCORE = ("score_type", "higher_score_better", "significance_threshold")
ATTRIBUTES = {
    "IdXML": ("version", "id"),
    "SearchParameters": ("id", *SETTINGS),
    "FixedModification": ("name",),
    "VariableModification": ("name",),
    "IdentificationRun": ("date", "search_engine", "search_engine_version", "search_parameters_ref"),
    "ProteinIdentification": _SCORE,
    "ProteinHit": ("id", "accession", "score", "coverage", "sequence"),
    "PeptideIdentification": (*_SCORE, "MZ", "RT", "spectrum_reference"),
    "PeptideHit": ("score", "sequence", "charge", *EVIDENCE.values()),
    "UserParam": ("type", "name", "value"),
}
PARENTS = {
    "SearchParameters": ("IdXML",),
    "FixedModification": ("SearchParameters",),
    "VariableModification": ("SearchParameters",),
    "IdentificationRun": ("IdXML",),
    "ProteinIdentification": ("IdentificationRun",),
    "ProteinHit": ("ProteinIdentification",),
    "PeptideIdentification": ("IdentificationRun",),
    "PeptideHit": ("PeptideIdentification",),
    "UserParam": ("PeptideHit", "PeptideIdentification", "ProteinHit", "ProteinIdentification", "SearchParameters"),
}
NUMBERS = {name: number for number, name in enumerate(ATTRIBUTES)}
# What the reader notes of each element: its parent's entry in NUMBERS, that parent's place among the elements of its
# name, and its own place among all elements.
PARENT, OWNER, PLACE = "(parent)", "(owner)", "(place)"
