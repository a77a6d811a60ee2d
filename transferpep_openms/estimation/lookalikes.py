"""The probability that a good match is an ordinary peptide in disguise. docs/lookalikes.md describes the model.

A neighbour is an ordinary peptide one substitution away from the match. Its exposure x says how often it gives such a
spectrum in a typical sample. The odds that it gave this one are z x / P, where P is the chance that the group's own
entry is really there. The factor z = θ γ φ is learnt:

- θ is how modified the whole sample is;
- γ is how much more frequent than usual this kind of modification is;
- φ is 1 if the neighbour is identified, and smaller if it is not.

Of t true peptides, the share p weigh as much as their neighbour with one kind of modification, and their odds add up to
t z m. So that kind has t (p + z m) matches, times a factor η by which real substitutions differ from random ones. The
surplus over t p tells z. All factors lie on one grid of logarithms, so that the posterior is a plain sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax, xlogy

from .qvalues import mean_above, sum_above, tie_starts
from .results import Bools, Floats, Ints

_UNSEEN = 0.25  # φ, before the data
_CLEAN = 3e-4  # below this exposure a peptide stands for the true ones
_CHANCE = 0.9  # above this PEP a peptide stands for the entries of the database
_LEAST_SHARE = 0.002  # every kind's p is raised by this much, since the random substitutions miss the rare ones
# No surplus is put down to a modification that would have to be far more frequent than both of these.
_HIGH_RATE, _HIGH_FACTOR = 0.03, 5
_ROUNDS = 20

_STEP = 0.5
_THETA, _GAMMA, _PHI = (np.arange(-steps, steps + 1) for steps in (4, 20, 3))
_RATES = np.arange(-24, 25)  # θ γ
_Z = np.arange(-27, 28)
_AT_Z = {seen: _RATES[:, None] + _PHI * (not seen) - _Z[0] for seen in (False, True)}  # by θ γ and φ


def _log_prior(steps: Ints, spread: float, degrees: float) -> Floats:
    """Student's t on the logarithm, up to a constant."""
    return np.asarray(-(degrees + 1) / 2 * np.log1p((steps * _STEP / spread) ** 2 / degrees))


# Only γ has heavy tails: one reagent can make a rare modification the commonest in a sample.
_PRIOR_THETA, _PRIOR_GAMMA, _PRIOR_PHI = (
    _log_prior(_THETA, 0.5, 100),
    _log_prior(_GAMMA, 1.1, 4),
    _log_prior(_PHI, 0.7, 100),
)


class Neighbours(NamedTuple):
    peptide: Ints  # the number of the group's peptide
    exposure: Floats
    kind: Ints  # of the modification that explains the most; -1 for none
    is_seen: Bools  # whether the neighbour is identified


class Risks(NamedTuple):
    """Each peptide's probability of being a look-alike, given that it is no chance match, with a 95 % interval."""

    risk: Floats
    low: Floats
    high: Floats


def relative_presence(pep: Floats, exposure: Floats, ordinary_pep: Floats) -> float:
    """How often an entry of the group is in the sample, against an ordinary entry. Give the target peptides.

    Chance matches fall on all entries alike, so they measure the size of each part of the database.
    """
    correct = np.sum(1 - pep, where=exposure < _CLEAN) + 0.5
    ordinary = np.sum(1 - ordinary_pep) + 0.5
    presence = correct / (np.sum(pep) + 0.5) / (ordinary / (np.sum(ordinary_pep) + 0.5))
    # A few chance matches measure nothing. Only a group that is most of the sample may be the more ordinary side.
    return float(min(presence, max(1, correct / ordinary)))


def _ordinariness(presence: float) -> float:
    """Near 1 for a group that is about as often present as the rest, and so consists of real proteins; else near 0."""
    return 1 / (1 + (0.35 / presence) ** 4)


def prior_odds(exposure: Floats, is_seen: Bools, presence: float) -> Floats:
    # A catalogue often lists only the peptides that are easy to see, which flatters its presence.
    own_chance = presence * (0.1 + 0.4 * _ordinariness(presence))
    return exposure * np.where(is_seen, 1, _UNSEEN) / own_chance


def lookalike_risk(
    neighbours: Neighbours, typical: Neighbours, pep: Floats, is_target: Bools, twins: Floats, presence: float
) -> Risks:
    """Estimate the risk of each of a group's peptides. Decoys get one too, and do not shape the estimate.

    `typical` are random substitutions, and `pep` is the probability of a chance match. `twins` says how likely an
    ordinary peptide with the very same masses is to be measured. No surplus can show those, so `presence` weighs them.
    """
    odds = prior_odds(neighbours.exposure, neighbours.is_seen, presence)
    kind = np.where(odds > 0, neighbours.kind, -1)
    # Kinds that no neighbour has count too: they show that θ is small.
    kinds = np.setdiff1d(np.r_[kind, typical.kind], [-1])
    counted = np.array([1 - pep, pep > _CHANCE]) * (is_target & (twins < 0.5))
    good, by_chance = counted[:, neighbours.peptide]
    posterior = _posterior(_log_likelihood(neighbours._replace(kind=kind), good, by_chance, typical, kinds, presence))

    z, result = np.exp(_Z * _STEP), np.zeros((3, len(odds)))
    for index, each in enumerate(kinds.tolist()):
        for seen, at_z in _AT_Z.items():
            rows = np.flatnonzero((kind == each) & (neighbours.is_seen == seen))
            of_z = np.bincount(at_z.ravel(), posterior[index].ravel(), len(z))
            # The odds that give the mean probability, which is not the probability of the mean odds.
            innocent = of_z @ (1 / (1 + z[:, None] * odds[rows]))
            bounds = np.exp(_STEP * np.interp([0.025, 0.975], np.cumsum(of_z), _Z + 0.5))
            result[:, rows] = np.maximum(1 / innocent - 1, 0), *np.outer(bounds, odds[rows])
    total = np.array([np.bincount(neighbours.peptide, each, len(pep)) for each in result], np.float64)
    total += np.outer(np.exp([0, -1, 1]), twins / presence)
    risk, low, high = total / (1 + total)
    return Risks(risk, np.minimum(low, risk), np.maximum(high, risk))


def _log_likelihood(
    neighbours: Neighbours, weight: Floats, by_chance: Floats, typical: Neighbours, kinds: Ints, presence: float
) -> Floats:
    """By kind, θ γ and φ. With a gamma distribution of η, each count is negative binomial."""

    def by_kind(some: Neighbours, values: Floats) -> Floats:
        return np.bincount(some.kind + 1, values, kinds.max(initial=0) + 2)[kinds + 1, None, None].astype(np.float64)

    # Real proteins differ from their relatives mostly by conservative substitutions, such as D to E. Among them η is
    # all but free, and a surplus says little.
    shape = 10 ** (1 - 1.7 * _ordinariness(presence))
    usual = by_kind(neighbours, neighbours.exposure) / np.maximum(by_kind(neighbours, np.ones(len(weight))), 1)
    total = -np.exp(_RATES * _STEP)[:, None] * np.minimum(usual / _HIGH_RATE, 1 / _HIGH_FACTOR) + np.zeros(len(_PHI))
    # Chance matches sample the catalogue. It may hold far more of one kind than the genetic code gives, as a catalogue
    # of RNA editing does. What they show beyond doubt is no surplus.
    sampled, usual_share = (
        by_kind(neighbours, by_chance),
        by_kind(typical, np.ones(len(typical.kind))) / len(typical.kind),
    )
    listed = np.maximum((sampled - 2 * np.sqrt(sampled)) / (by_chance.sum() * (usual_share + _LEAST_SHARE) + 1e-9), 1)
    for seen, at_z in _AT_Z.items():
        own, drawn = weight * (neighbours.is_seen == seen), (typical.is_seen == seen).astype(np.float64)
        if drawn.any():
            true = (
                (own @ (neighbours.exposure < _CLEAN) + 0.5)
                * (drawn.sum() + 1)
                / (drawn @ (typical.exposure < _CLEAN) + 1)
            )
            share = by_kind(typical, drawn) / drawn.sum() + _LEAST_SHARE
            exposed = by_kind(typical, drawn * typical.exposure) / drawn.sum() + _LEAST_SHARE * usual
            odds = prior_odds(exposed, np.array(seen), presence) * np.exp((at_z + _Z[0]) * _STEP)
            count, mean = by_kind(neighbours, own), true * listed * (share + odds)
            total += xlogy(count, mean) - (count + shape) * np.log(mean + shape)
    return np.asarray(total)


def _posterior(log_likelihood: Floats) -> Floats:
    """Each kind's posterior of θ γ and φ. The kinds share θ and φ."""
    at_rate = _THETA[:, None] + _GAMMA - _RATES[0]
    joint = log_likelihood[:, at_rate] + _PRIOR_GAMMA[:, None]  # by kind, θ, γ and φ
    shared = softmax(logsumexp(joint, axis=2).sum(axis=0) + _PRIOR_THETA[:, None] + _PRIOR_PHI)
    posterior = np.zeros(log_likelihood.shape)
    for theta, rates in enumerate(at_rate):
        posterior[:, rates] += softmax(joint[:, theta], axis=1) * shared[theta]
    return posterior


def with_risk(pep: Floats, risk: Floats, true_share: float) -> Floats:
    """The probability that a match is wrong. Its odds are those of a chance match plus those of a look-alike.

    `pep` sets chance matches against all good matches, look-alikes included, of which only `true_share` are correct.
    """
    good, by_chance = (1 - pep) * true_share, pep * (1 - risk)
    return (by_chance + good * risk) / (by_chance + good)


def share_of_true(pep: Floats, risk: Floats) -> float:
    """The share of a group's good matches that are no look-alikes, by EM. Give the targets."""
    share = 1.0
    for _ in range(_ROUNDS):
        share = float((np.sum(1 - with_risk(pep, risk, share)) + 0.5) / (np.sum(1 - pep) + 0.5))
    return share


def q_values(merit: Floats, pep: Floats, low: Floats, high: Floats, is_target: Bools) -> tuple[Floats, Floats, Floats]:
    """The q-values and their interval, for rows in the order of rising `merit`, along which `pep` must fall."""
    starts = tie_starts(merit)
    q, targets = mean_above(pep, is_target, starts), sum_above(is_target, starts)
    # The bounds of the PEPs do not fall in this order, so their means are widened until they do.
    q_low, q_high = (
        np.where(targets, sum_above(each * is_target, starts) / np.maximum(targets, 1), each) for each in (low, high)
    )
    return q, np.minimum.accumulate(np.minimum(q_low, q)), np.maximum.accumulate(np.maximum(q_high, q)[::-1])[::-1]
