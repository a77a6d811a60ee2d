"""The default method: transfer PEP with its uncertainty carried through. docs/methods.md describes it."""

import numpy as np
from scipy.optimize import isotonic_regression

from ..method import LEAST_PEP, GroupFit, Options, Sample
from ..qvalues import mean_above, tie_starts
from ..results import Floats, Ints
from .bins import above, make_bins
from .checks import Checks
from .group import GroupModel, GroupPosterior
from .laplace import DRAWS
from .overall import TINY, fit_overall
from .repeats import ByBin, RepeatModel

# The draws on either side of an interval. The priors and the normal approximation understate the uncertainty a little:
# in simulations, the central 98 % of the draws hold the true value 95 % of the time.
_OUTSIDE = round(0.01 * DRAWS) - 1


class AutoPep:
    """The fit counts each peptide once, at its best score. `repeats` then gives the other PSMs their PEPs."""

    def __init__(self, search: Sample, options: Options) -> None:
        self.decoy_ratio, priors = options.decoy_ratio, options.priors
        self.bins = make_bins(search.by_peptide())
        self.overall = fit_overall(self.bins, self.decoy_ratio, priors)
        self.repeats = None if search.best is None else RepeatModel(search, self.bins, self.decoy_ratio)
        self.checks = Checks(search, self.bins, self.overall, self.decoy_ratio)
        self.warnings = self.checks.of_search
        filtered = any(notice.code == "filtered_input" for notice in self.warnings)
        self.model = GroupModel(self.bins, self.overall, priors, filtered, trust_decoys=True)
        self.cautious_model = GroupModel(self.bins, self.overall, priors, filtered, trust_decoys=False)

    def fit(self, group: Sample, level: float) -> GroupFit:
        targets, decoys = self.bins.count(group.by_peptide())
        model = self.cautious_model if self.checks.decoys_are_missing(targets, decoys) else self.model
        posterior = model.fit(targets, decoys)
        psms = ByBin(_monotone(posterior), posterior.incorrect, posterior.correct)
        if self.repeats and group.best is not None:
            psms = self.repeats.of_psms(group, psms)

        def peps(x: Floats) -> dict[str, Floats]:
            # The minima and the maximum undo rounding in the interpolation.
            pep, low, high = (np.minimum.accumulate(np.interp(x, self.bins.centres, curve)) for curve in psms.peps)
            return {"pep": pep, "pep_low": np.minimum(low, pep, out=low), "pep_high": np.maximum(high, pep, out=high)}

        columns, is_target = peps(group.x), ~group.is_decoy
        cuts, below_all = _cuts(group)
        for pep, q in (("pep", "q_value"), ("pep_low", "q_low"), ("pep_high", "q_high")):
            columns[q] = mean_above(columns[pep], is_target, cuts)
            columns[q][:below_all] = columns[pep][:below_all]
        details = {
            "correct_targets": float(np.sum(1 - columns["pep"].compress(is_target))),
            "decoy_share": float(np.average(posterior.share, weights=self.bins.decoys)),
            "decoy_share_at_best_decoy": float(posterior.share[self.model.last_decoy_bin]),
            "correct_score_shift": posterior.tilt,
            "p_missing_decoys": posterior.p_broken,
        }
        warnings = self.checks.of_group(group, targets, decoys, posterior) + self.checks.of_cut(group, columns, level)
        return GroupFit(columns, details, warnings, lambda x: peps(x) | self._counts_above(posterior, psms, x))

    def _counts_above(self, posterior: GroupPosterior, psms: ByBin, x: Floats) -> dict[str, Floats]:
        """The fitted PSMs above each score, and the group's shares of the search's peptides there, for the plots."""
        edges, centres = self.bins.edges, self.bins.centres
        lower = np.r_[min(2 * centres[0] - edges[0], edges[0] - self.bins.tail_scale / 100), edges]

        def at_x(by_bin: Floats) -> Floats:
            return np.exp(np.interp(x, lower, np.log(above(by_bin) + TINY)))

        return {
            "incorrect": at_x(psms.incorrect),
            "correct": at_x(psms.correct),
            "gamma": at_x(posterior.share * self.overall.incorrect) / at_x(self.overall.incorrect),
            "lambda": np.minimum(at_x(posterior.correct) / at_x(self.overall.correct), 1),
        }


def _cuts(group: Sample) -> tuple[Ints, int]:
    """For each PSM, where the shortest list that holds it and ends in a target starts; and the PSMs below all targets.

    A decoy thus passes a level only if it lies above that level's cut, or if its own PEP is as low as the level.
    """
    starts = tie_starts(group.scores).compress(~group.is_decoy)
    cuts = np.zeros(len(group.scores), np.intp)
    cuts[starts] = starts
    return np.maximum.accumulate(cuts, out=cuts), int(starts[0]) if len(starts) else len(cuts)


def _monotone(posterior: GroupPosterior) -> Floats:
    """The PEP and its lower and upper bound by bin, falling with the score.

    Bins are pooled by their expected targets. That keeps the expected number of errors, and no single PSM can steer it.
    """
    weights = posterior.incorrect + posterior.correct + 1e-12
    ordered = np.sort(posterior.pep_draws, axis=0)
    pep, low, high = (
        isotonic_regression(values, weights=weights, increasing=False).x
        for values in (posterior.pep, ordered[_OUTSIDE], ordered[-1 - _OUTSIDE])
    )
    return np.clip([pep, low, high], LEAST_PEP, 1)
