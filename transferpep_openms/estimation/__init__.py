"""Error estimates for groups of PSMs: arrays in, arrays out. This package needs only NumPy and SciPy."""

from ..notices import Notice
from .results import Estimate, EstimationError
from .search import METHODS, SearchFit, estimate, fit_search

__all__ = ["METHODS", "Estimate", "EstimationError", "Notice", "SearchFit", "estimate", "fit_search"]
