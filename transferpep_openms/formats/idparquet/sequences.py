"""Modified peptides, which idparquet spells in ProForma and a `Document` in OpenMS's own notation."""

import re
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...adapter.describe import peptide_masses
from ...adapter.items import TEXT, whole
from ...adapter.whole_masses import with_shifts
from ...psms.notation import from_text, parse_peptide, site_at, split_marks
from ...psms.unimod import C_TERM, N_TERM, PROTON, catalogue
from .schema import PSMS

_MARK = r"\[(?:UNIMOD:\d{1,5}|[+-]\d+\.\d+)\]"
# All that OpenMS writes: at most one accession or mass on a site. It takes no shift on a residue of unknown mass.
_USUAL = rf"^(?:{_MARK}-)?(?:[AC-WY]{_MARK}|[A-Z])+(?:-{_MARK})?$"
_ACCESSION = re.compile(rb"\[UNIMOD:(\d+)\]")


def read_sequences(table: Any) -> tuple[Any, Any]:
    """Each hit's sequence; and its ProForma text where that says more than OpenMS's notation can."""
    forms = whole(table["peptidoform"])
    encoded = pc.dictionary_encode(pc.if_else(pc.equal(forms, ""), None, forms))
    distinct = encoded.dictionary
    texts = pc.replace_substring_regex(distinct, r"^(\[[^\]]*\])-", r".\1")
    texts = pc.replace_substring_regex(texts, r"-(\[[^\]]*\])$", r".\1")
    for number in set(_ACCESSION.findall(distinct.buffers()[2] or b"")):
        if record := catalogue().by_number.get(int(number)):
            texts = pc.replace_substring(texts, f"[UNIMOD:{number.decode()}]", f"({record.name})")
    is_unusual = pc.or_(pc.invert(pc.match_substring_regex(distinct, _USUAL)), pc.match_substring(texts, "UNIMOD:"))
    if unusual := distinct.filter(is_unusual).to_pylist():
        from ...adapter.build_sequence import sequence_text

        texts = pc.replace_with_mask(
            texts, is_unusual, pa.array(sequence_text(*parse_peptide(each)[:2]) for each in unusual)
        )
    sequences = pc.coalesce(texts.take(encoded.indices), table["sequence"], "").cast(TEXT)
    return sequences, pc.if_else(is_unusual, distinct, None).take(encoded.indices)


def sequence_columns(sequences: Any, charges: Any) -> dict[str, Any]:
    """The columns that follow from each hit's sequence and charge."""
    encoded = pc.dictionary_encode(sequences)
    texts, codes = encoded.dictionary.to_pylist(), encoded.indices
    spelled = list(map(_spelled, texts))
    columns = {
        name: pa.array([each[number] for each in spelled], PSMS.schema.field(name).type).take(codes)
        for number, name in enumerate(("sequence", "peptidoform", "modifications"))
    }
    parsed = [parse_peptide(with_shifts(text)) if text else ("", ()) for text in texts]
    masses = peptide_masses([each[0] for each in parsed], [each[1] for each in parsed])[codes.to_numpy()]
    charges = np.where(np.asarray(charges) > 0, charges, np.nan)
    return columns | {"calculated_mz": pa.array(masses / charges + PROTON, from_pandas=True)}


def _spelled(text: str) -> tuple[str, str | None, list[dict[str, Any]]]:
    """The residues, the ProForma text and the list of modifications.

    From ProForma, OpenMS 3.6 drops or misplaces a modification that has only a mass, and some that are bound to a
    protein's end. Where the ProForma text is null it reads `sequence` in its own notation, so that is used for these.
    """
    if text.isalpha() or not text:
        return text, text, []
    residues, marks = split_marks(with_shifts(text), text)
    parts, is_safe = ["", *residues, ""], True
    listed: dict[str, dict[str, Any]] = {}
    for position, mark in marks:
        found, site = from_text(mark, residues, position), site_at(residues, position)
        accession = f"UNIMOD:{found.unimod}" if found.unimod else None
        is_safe = (
            is_safe
            and bool(accession)
            and _is_restored(mark, found.unimod, site, residues[min(max(position, 1), len(residues)) - 1])
        )
        parts[position] += {N_TERM: "[{}]-", C_TERM: "-[{}]"}.get(site, "[{}]").format(accession)
        entry = listed.setdefault(found.name, {"name": found.name, "accession": accession, "positions": []})
        entry["positions"].append({"position": f"{site}.{position}"})
    modifications = [listed[name] for name in sorted(listed)]
    return (residues, "".join(parts), modifications) if is_safe else (text, None, modifications)


@cache
def _is_restored(mark: str, unimod: int, site: str, residue: str) -> bool:
    """Whether OpenMS makes the same of this accession in ProForma as of the name in its own notation."""
    import pyopenms

    from ...adapter.quiet import silenced

    own, proforma = {
        N_TERM: (f".({mark}){residue}G", f"[UNIMOD:{unimod}]-{residue}G"),
        C_TERM: (f"G{residue}.({mark})", f"G{residue}-[UNIMOD:{unimod}]"),
    }.get(site, (f"G{residue}({mark})G", f"G{residue}[UNIMOD:{unimod}]G"))
    try:
        with silenced():
            policy = pyopenms.ProForma.ConversionPolicy.BEST_EFFORT
            restored = pyopenms.ProForma.toAASequence(pyopenms.ProForma.parse(proforma), policy).toString()
            return bool(restored == own == pyopenms.AASequence.fromString(own).toString())
    except (RuntimeError, ValueError):
        return False
