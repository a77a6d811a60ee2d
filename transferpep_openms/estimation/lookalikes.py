"""The probability that a good match is an ordinary peptide in disguise. docs/lookalikes.md describes the model.

A peptide's odds of being a look-alike are z x. Its exposure x says how often its ordinary neighbour gives such a
spectrum in a typical sample. The factor z is learnt: z = θ γ φ / η, where

- θ is 1 / (the chance that an entry of the group is really there), times how modified the whole sample is;
- γ is how much more frequent than usual this kind of modification is;
- φ is 1 if the ordinary neighbour is identified, and smaller if it is not;
- η is how much more often than the genetic code suggests true variants weigh the same as this modification.

With t true peptides, of which the share p would weigh as much as one kind and have the summed exposure t m, the kind's
matches are a Poisson count with the mean t η (p + z m). Their surplus over t p tells z. Every factor lies on one
grid of logarithms, so the posterior is a plain sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax, xlogy

from .qvalues import mean_above, sum_above, tie_starts
from .results import Bools, Floats, Ints

_UNSEEN = 0.25  # the prior's φ
# The chance that an entry is there, given that its neighbour is, in a group that is as often present as the rest.
_ORDINARY_PRESENCE = 0.12
# Below this exposure a peptide stands for the true ones.
_CLEAN = 3e-4
# Every kind gets this share of the true peptides, beyond what the random substitutions show.
_LEAST_SHARE = 0.002

_STEP = 0.5
_THETA, _GAMMA, _PHI, _ETA = (np.arange(-steps, steps + 1) for steps in (8, 24, 3, 3))
_RATES = np.arange(-32, 33)  # θ γ
_Z = np.arange(-38, 39)


def _log_prior(steps: Ints, spread: float, degrees: float) -> Floats:
    """Student's t on the logarithm."""
    log_density = -(degrees + 1) / 2 * np.log1p((steps * _STEP / spread) ** 2 / degrees)
    return np.asarray(log_density - logsumexp(log_density))


# Only γ has heavy tails: one reagent can make a rare modification the commonest in a sample.
_PRIOR_THETA, _PRIOR_GAMMA = _log_prior(_THETA, 0.5, 100), _log_prior(_GAMMA, 1.1, 4)
_PRIOR_PHI, _PRIOR_ETA = _log_prior(_PHI, 0.7, 100), _log_prior(_ETA, 0.3, 100)


class Suspects(NamedTuple):
    """Peptides that are one substitution away from an ordinary peptide."""

    exposure: Floats
    kind: Ints  # of the modification that explains the most; -1 for none
    is_seen: Bools  # whether the ordinary peptide is identified


class Odds(NamedTuple):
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


def prior_odds(exposure: Floats, is_seen: Bools, presence: float) -> Floats:
    return exposure * np.where(is_seen, 1, _UNSEEN) / (_ORDINARY_PRESENCE * presence)


def lookalike_risk(suspects: Suspects, weight: Floats, typical: Suspects, twins: Floats, presence: float) -> Odds:
    """Estimate each suspect's risk.

    `weight` is 1 - PEP for a target, and 0 for a decoy. `typical` are random substitutions. `twins` says how likely an
    ordinary peptide of the same masses is to be measured; no surplus can show those, so `presence` alone weighs them.
    """
    odds = prior_odds(suspects.exposure, suspects.is_seen, presence)
    chance_odds = prior_odds(typical.exposure, typical.is_seen, presence)
    kinds = np.unique(suspects.kind[odds > 0])
    # Kinds that no suspect has count too: they show that θ is small.
    kinds = np.union1d(kinds, typical.kind[chance_odds > 0])
    z = np.exp(_Z * _STEP)
    at_z = _RATES[:, None, None] + _PHI[:, None] * np.array([1, 0])[:, None, None, None] - _ETA - _Z[0]
    eta = np.exp(_ETA * _STEP)

    # By kind, θ γ, φ and η. The two classes are the unseen and the seen.
    log_likelihood = np.zeros((len(kinds), len(_RATES), len(_PHI), len(_ETA)))
    members = {}
    for seen in (False, True):
        rows, drawn = np.flatnonzero(suspects.is_seen == seen), typical.is_seen == seen
        if not drawn.any():
            continue
        clean_share = (np.sum(typical.exposure[drawn] < _CLEAN) + 1) / (drawn.sum() + 1)
        true = (weight[rows] @ (suspects.exposure[rows] < _CLEAN) + 0.5) / clean_share
        for index, kind in enumerate(kinds.tolist()):
            own = members[index, seen] = rows[(suspects.kind[rows] == kind) & (odds[rows] > 0)]
            like = chance_odds[drawn & (typical.kind == kind)]
            least = _LEAST_SHARE * bool(len(own))
            share, exposed = len(like) / drawn.sum() + least, like.sum() / drawn.sum() + least * _mean(odds[own])
            expected = true * eta * (share + z[at_z[int(seen)]] * exposed)
            log_likelihood[index] += xlogy(weight[own].sum(), expected) - expected

    posterior = _posterior(log_likelihood)
    twin_odds = twins / presence
    result = Odds(*(_chance(twin_odds * factor) for factor in (1, np.exp(-1), np.exp(1))))
    for (index, seen), own in members.items():
        of_z = np.bincount(at_z[int(seen)].ravel(), posterior[index].ravel(), len(z))
        result.risk[own] = sum(
            each * _chance(twin_odds[own] + value * odds[own]) for each, value in zip(of_z, z, strict=True)
        )
        low, high = np.exp(_STEP * np.interp([0.025, 0.975], np.cumsum(of_z), _Z + 0.5))
        result.low[own] = _chance(twin_odds[own] * np.exp(-1) + low * odds[own])
        result.high[own] = _chance(twin_odds[own] * np.exp(1) + high * odds[own])
    return Odds(result.risk, np.minimum(result.low, result.risk), np.maximum(result.high, result.risk))


def _posterior(log_likelihood: Floats) -> Floats:
    """Each kind's posterior of θ γ, φ and η. The kinds share θ and φ."""
    log_joint = log_likelihood + _PRIOR_ETA
    by_rate = logsumexp(log_joint, axis=3)
    at_rate = _THETA[:, None] + _GAMMA - _RATES[0]
    by_gamma = by_rate[:, at_rate] + _PRIOR_GAMMA[:, None]  # by kind, θ, γ and φ
    shared = softmax(logsumexp(by_gamma, axis=2).sum(axis=0) + _PRIOR_THETA[:, None] + _PRIOR_PHI)
    of_rate = np.zeros(by_rate.shape)
    for theta, rates in enumerate(at_rate):
        of_rate[:, rates] += softmax(by_gamma[:, theta], axis=1) * shared[theta]
    return np.asarray(of_rate[..., None] * softmax(log_joint, axis=3))


def _chance(odds: Floats) -> Floats:
    return odds / (1 + odds)


def _mean(values: Floats) -> float:
    return float(values.sum() / max(len(values), 1))


def with_risk(pep: Floats, risk: Floats) -> Floats:
    """The probability that a match is wrong by chance, or else as a look-alike."""
    return pep + (1 - pep) * risk


def q_values(merit: Floats, pep: Floats, low: Floats, high: Floats, is_target: Bools) -> tuple[Floats, Floats, Floats]:
    """The q-values and their interval, for rows in the order of rising `merit`, along which `pep` must fall."""
    starts = tie_starts(merit)
    q, targets = mean_above(pep, is_target, starts), sum_above(is_target, starts)
    # The bounds of the PEPs do not fall in this order, so their means are widened until they do.
    q_low, q_high = (
        np.where(targets, sum_above(each * is_target, starts) / np.maximum(targets, 1), each) for each in (low, high)
    )
    return q, np.minimum.accumulate(np.minimum(q_low, q)), np.maximum.accumulate(np.maximum(q_high, q)[::-1])[::-1]
