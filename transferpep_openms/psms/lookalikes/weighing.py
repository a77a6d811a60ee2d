"""Weighs the causes that could make an ordinary peptide pass for one that differs from it in one residue."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...progress import progress
from ..competition import firsts
from .causes import FIRST, INSIDE, LAST, Causes
from .neighbours import Ints, Packed, spread

Floats = NDArray[np.float64]

# A cause counts while it fits the precursor within this many standard errors.
REACH = 5.0
_SAME_MASS = 1e-4  # Da; tables of masses are rounded
# A look-alike that lacks the share `loss` of the hit's fragments scores less. Among hits that the share `standing` of
# correct matches outscore, it is exp(-loss² (_FADING - _FADING_AT_TOP * log(standing))) times as frequent as one that
# lacks none. The constants are rounded from the fit in benchmarks/lookalike_truth.py.
_FADING, _FADING_AT_TOP = 0.7, 4.5
# After an isotope error the fragments that hold the substitution are off by one, but their isotope peaks may match.
_LOSS_WITHOUT_SITE = 0.3
_CHUNK = 100_000  # pairs of a question and a cause


class Questions(NamedTuple):
    """Each asks what could add `mass` to an ordinary peptide, near the residue at `position`."""

    parent: Ints  # the ordinary peptide's number
    position: Ints  # from 0
    mass: Floats
    loss: Floats  # the share of the fragments that differ, wherever the cause lies
    error: Floats  # of the precursor, in Da, if the hit is right
    standard_error: Floats
    tolerance: Floats  # the search's, in Da
    standing: Floats


class Answers(NamedTuple):
    # How often the ordinary peptide, if identified, also gives a spectrum that looks like this hit's.
    exposure: Floats
    # The same with every cause inside the search's tolerance taken to fit the precursor.
    tolerated: Floats
    # The likeliest cause, or -1, with its place and position.
    cause: Ints
    place: Ints
    site: Ints


def weigh(table: Causes, parents: Packed, asked: Questions) -> Answers:
    size = len(asked.mass)
    reach = np.maximum(REACH * asked.standard_error, np.abs(asked.error) + _SAME_MASS)
    observed, window = asked.mass + asked.error, np.maximum(reach, asked.tolerance)
    first = np.searchsorted(table.mass, observed - window)
    counts = np.searchsorted(table.mass, observed + window, "right") - first
    answers = Answers(np.zeros(size), np.zeros(size), *(np.full(size, -1) for _ in range(3)))
    cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _CHUNK)) + 1
    for rows in progress(np.split(np.arange(size), cuts), "Weighing look-alikes"):
        owners, offsets = spread(counts[rows])
        question = rows[owners]
        cause, some = first[question] + offsets, Questions._make(column[question] for column in asked)
        fit, place, site = _fragments(table, parents, some, cause)
        exposure = fit * _precursor(some, table.mass[cause], reach[question])
        answers.exposure[rows] = np.bincount(owners, exposure, len(rows))
        answers.tolerated[rows] = np.bincount(owners, fit, len(rows))
        best = likeliest(question, exposure, fit)
        best = best[fit[best] > 0]
        for column, values in zip(answers[2:], (cause, place, site), strict=True):
            column[question[best]] = values[best]
    return answers


def likeliest(owners: Ints, exposure: Floats, tolerated: Floats) -> Ints:
    """Each owner's row of the highest exposure; where all have none, the highest that the tolerance allows."""
    return firsts(owners, -exposure, -tolerated)


def _precursor(asked: Questions, mass: Floats, reach: Floats) -> Floats:
    """How much better the cause fits the precursor than the hit does. Mass errors follow Student's t with 4 degrees."""
    offset = asked.mass - mass
    theirs = asked.error + np.where(np.abs(offset) < _SAME_MASS, 0, offset)
    scale = 4 * asked.standard_error**2
    return np.where(np.abs(theirs) <= reach, ((scale + asked.error**2) / (scale + theirs**2)) ** 2.5, 0)


def _fragments(table: Causes, parents: Packed, asked: Questions, cause: Ints) -> tuple[Floats, Ints, Ints]:
    """Each cause's rate, summed over its sites by how alike their fragments are; and the best place and position."""
    fading = _FADING - _FADING_AT_TOP * np.log(asked.standing)
    own_loss = np.where(np.abs(table.mass[cause]) > 0, _LOSS_WITHOUT_SITE, 0)
    fit = table.rate_without_site[cause] * np.exp(-fading * np.maximum(asked.loss, own_loss) ** 2)
    place, site, lengths = np.zeros(len(cause), np.intp), np.zeros(len(cause), np.intp), parents.lengths[asked.parent]
    for length in np.unique(lengths).tolist():
        rows = np.flatnonzero(lengths == length)
        # One column for each residue, and one more for either end.
        sites, places = np.r_[:length, 0, length - 1], np.r_[np.full(length, INSIDE), FIRST, LAST]
        residues = parents.codes[parents.starts[asked.parent[rows], None] + sites]
        # The fragments that differ are those that break between the site and the substitution.
        loss = np.maximum(np.abs(sites - asked.position[rows, None]) / (length - 1), asked.loss[rows, None])
        rates = table.rate[cause[rows, None], places, residues] * np.exp(-fading[rows, None] * loss**2)
        fit[rows] += rates.sum(axis=1)
        best = rates.argmax(axis=1)
        place[rows], site[rows] = places[best], sites[best]
    return fit, place, site
