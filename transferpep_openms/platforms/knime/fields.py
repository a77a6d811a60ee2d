"""How the rows of a parameter table appear in a dialog: their labels, and their texts without flags."""

import re
from collections.abc import Collection

from ...topp import Parameter
from ..catalogue import all_tools
from .wording import without_flags

# KNIME opens older settings only if each field that they lack says which version brought it, as in {"seed": "0.3.0"}.
ADDED_IN: dict[str, str] = {}

# Any other parameter is labelled by its name.
_LABELS = {
    "in": "Search results",
    "out": "Output file",
    "fdr": "False discovery rate",
    "group_proteins": "Listed proteins",
    "decoy_string": "Decoy tag",
    "columns": "Column roles",
    "plus_one": "Add one decoy",
    "lookalikes": "Look-alikes",
    "database": "Protein database",
    "incorrect": "Distribution of incorrect scores",
    "skip_features": "Features to skip",
    "min_psms": "Least PSMs for a charge",
    "q_from": "Source of the q-values",
    "null": "Permuted searches",
    "library": "Null library",
}
# The roles of -columns that get a column picker: the label, what the column holds, and whether it is seldom needed.
ROLES = {
    "peptide": ("Peptide column", "the peptide, with or without its modifications", False),
    "proteins": ("Protein column", "the accessions of the peptide's proteins", False),
    "decoy": ("Decoy column", "true, 1 or 'decoy' for a decoy", False),
    "spectrum": ("Spectrum column", "the spectrum's id. Rows with the same run and spectrum compete", False),
    "run": ("Run column", "the name of the LC-MS run", False),
    "modifications": ("Modification column", "the modifications, if the peptide's text lacks them", True),
    "charge": ("Charge column", "the precursor's charge", True),
    "mass_shift": ("Mass shift column", "the observed minus the calculated mass, in Da", True),
    "target": ("Target column", "true or 1 for a target. Use it in place of the decoy column", True),
}
# Flags that no dialog has a field for.
_ELSEWHERE = {"in": "the input", "out_summary": "the node's view", "out_report": "the node's view"}
_PICKS = re.compile(r"-columns(?: (\w+)=\w+)?( \w+=\w+)*")


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def reworded(text: str, fields: Collection[str], has_pickers: bool) -> str:
    """A tool's description or message, for the user of a node whose dialog has these fields."""
    known = {name for tool in all_tools() for name in tool.table}

    def picker(found: re.Match[str]) -> str:
        return f"'{ROLES[found[1]][0]}'" if found[1] in ROLES and not found[2] else "the dialog's column fields"

    def field(name: str) -> str | None:
        if name not in fields and name in _ELSEWHERE:
            return _ELSEWHERE[name]
        return f"'{label(name)}'" if name in known else None

    if has_pickers:
        text = re.sub(r"(?:The |')DataFrame'?", "the input table", _PICKS.sub(picker, text))
    text = without_flags(text, field)
    return text[:1].upper() + text[1:] if text.startswith("the ") else text


def description(parameter: Parameter) -> str:
    """With a word on how to fill the field in, where that differs from the command line."""
    if parameter.name == "groups":
        default = f" With no group, {' '.join(parameter.initial)} is used." if parameter.initial else ""
        return parameter.description.replace("each as NAME=SELECTOR", "each with a name and a selector") + default
    if parameter.is_file:
        several = " A path with * stands for all files that match it." if parameter.is_list else ""
        return f"{parameter.description} Give a full path; ${{name}} in it stands for a flow variable.{several}"
    return parameter.description
