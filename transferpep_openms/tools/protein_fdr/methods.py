"""Each method's q-values for a protein list, with its checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...errors import IncompatibleInput
from ...estimation.protein.mayu import mayu_fdr, size_bins
from ...estimation.protein.permutation import benjamini_hochberg
from ...estimation.qvalues import q_from_counts, target_decoy_q
from ...estimation.results import Floats
from ...notices import Notice
from ...psms.decoys import NO_PARTNERS, have_no_partners
from .nulls import Null
from .protein_list import ProteinList

_FEW_DECOYS = 10


@dataclass(frozen=True, eq=False)
class QValues:
    values: Floats
    warnings: tuple[Notice, ...] = ()


def accepted(proteins: ProteinList, q_values: Floats, level: float) -> int:
    return int(np.count_nonzero(q_values[~proteins.is_decoy] <= level))


def check_resolution(null: Null, level: float) -> None:
    """No q-value can lie below the least p-value."""
    if 1 / (null.decoys + 1) > level:
        raise IncompatibleInput(
            f"Too few decoys for -fdr {level:g}: the null ({null.description}) has {null.decoys:,}, and at least "
            f"{math.ceil(1 / level) - 1:,} are needed. Add permuted searches, give unfiltered results, or raise -fdr."
        )


def by_null(proteins: ProteinList, null: Null, level: float) -> QValues:
    """Benjamini-Hochberg on the null's p-values: the methods `permutation` and `inferred`."""
    p_values = null.p_values(proteins.merit)
    q_values = benjamini_hochberg(p_values, proteins.is_decoy)
    target_p = p_values[~proteins.is_decoy]
    above_all = np.count_nonzero(target_p < 1.5 / (null.decoys + 1))
    if above_all and not accepted(proteins, q_values, level):
        message = (
            f"{above_all:,} protein(s) score above every decoy, but {null.decoys:,} decoys cannot show an FDR of "
            f"{level:g} for so few among {len(target_p):,}. That takes at least "
            f"{math.ceil(len(target_p) / above_all / level):,} decoys."
        )
        return QValues(q_values, (Notice("more_permutations", message, "Add permuted searches, or raise -fdr."),))
    return QValues(q_values)


def picked(proteins: ProteinList, level: float, plus_one: bool, decoy_ratio: float) -> QValues:
    """A group that loses to its counterpart gets a q-value of 1."""
    names, _, is_decoy = ranked = proteins.ranked()
    kept = ranked.picked(decoy_ratio)
    q_values = np.ones(len(names))
    q_values[kept] = target_decoy_q(proteins.merit[kept], is_decoy[kept], plus_one=plus_one, decoy_ratio=decoy_ratio)

    warnings = _counting_warnings(proteins, q_values, level)
    sides = (
        {name for row in np.flatnonzero(is_decoy == side).tolist() for name in names[row]} for side in (False, True)
    )
    if proteins.tag is None or have_no_partners(*sides):
        warnings.append(replace(NO_PARTNERS, cause=f"{NO_PARTNERS.cause} All decoys count, which overstates the FDR."))
    optimistic = target_decoy_q(proteins.merit[kept], is_decoy[kept], decoy_ratio=decoy_ratio)
    found = int(np.count_nonzero(optimistic[~is_decoy[kept]] <= level))
    if found and not accepted(proteins, q_values, level):
        message = (
            f"No protein is accepted: the estimate (decoys + 1) / targets needs at least {math.ceil(1 / level):,} "
            f"targets to reach an FDR of {level:g}, and decoys / targets accepts {found:,}."
        )
        remedy = "For so short a list use -method permutation with many permuted searches, or raise -fdr."
        warnings.append(Notice("short_list", message, remedy))
    return QValues(q_values, tuple(warnings))


def mayu(
    proteins: ProteinList, level: float, lengths: Mapping[str, int] | None, bins: int, decoy_ratio: float
) -> QValues:
    """`lengths` gives the size of each target protein in the database. A group counts as its first member there."""
    warnings = []
    # The last bin holds the proteins of unknown size. It has infinitely many entries, so all its decoys count.
    entries, bin_of = np.full(bins + 1, np.inf), {}
    if lengths:
        database_bins = size_bins(np.fromiter(lengths.values(), np.intp), bins)
        entries[:bins] = np.bincount(database_bins, minlength=bins)
        bin_of = dict(zip(lengths, database_bins.tolist(), strict=True))
    names = ((map(proteins.tag.strip, group) if proteins.tag else group) for group in proteins.groups)
    bin_index = np.array([next((bin_of[name] for name in group if name in bin_of), bins) for group in names])
    unknown = np.flatnonzero(bin_index == bins)

    if not lengths:
        message = (
            "MAYU needs the size of every protein in the database. Without -database it can only divide the decoys by "
            "the targets, which overstates the FDR of a long list."
        )
        warnings.append(Notice("no_database", message, "Give the searched FASTA file as -database."))
    elif len(unknown):
        # A decoy that is not in the bin of its like would be weighed against the wrong targets, or none.
        message = (
            f"{len(unknown):,} of the {len(bin_index):,} protein groups of '{proteins.path}' have no target in "
            f"-database, such as '{proteins.groups[unknown[0]][0]}'."
        )
        remedy = "Give the FASTA file that was searched; a decoy's accession must be its target's with a tag."
        notice = Notice("not_in_database", message, remedy)
        if any((bin_index[kind] == bins).sum() > 0.05 * kind.sum() for kind in (proteins.is_decoy, ~proteins.is_decoy)):
            raise IncompatibleInput(notice.message)
        warnings.append(notice)

    fdr = mayu_fdr(proteins.merit, proteins.is_decoy, bin_index, entries, decoy_ratio)
    order, q_values = np.argsort(proteins.merit), np.empty(len(fdr))
    q_values[order] = q_from_counts(fdr[order], np.ones(len(fdr)))
    return QValues(q_values, (*warnings, *_counting_warnings(proteins, q_values, level)))


def _counting_warnings(proteins: ProteinList, q_values: Floats, level: float) -> list[Notice]:
    warnings = []
    decoys, found = len(proteins.decoy_merit()), accepted(proteins, q_values, level)
    if decoys < _FEW_DECOYS:
        message = (
            f"Only {decoys} decoy protein(s) were found, too few for a firm estimate. If decoys were removed in an "
            "earlier step, the q-values are too small."
        )
        warnings.append(Notice("few_decoys", message, "Give the unfiltered result."))
    if 0 < found * level < 1:
        message = (
            f"The {found:,} accepted protein(s) are too few to show an FDR of {level:g}: one false protein among them "
            f"makes it {1 / found:.2g}."
        )
        warnings.append(Notice("short_list", message, "Use -method permutation with many permuted searches."))
    return warnings
