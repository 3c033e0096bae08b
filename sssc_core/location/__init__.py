"""The locator: a global search, then generalised least squares with correlated errors."""

from sssc_core.location.batch import FEWEST_STATIONS
from sssc_core.location.errors import ErrorModel
from sssc_core.location.locator import Guess, Locations, guess, locate, reference_terms
from sssc_core.location.problem import Arrivals, Terms, Verdict

__all__ = [
    "FEWEST_STATIONS",
    "Arrivals",
    "ErrorModel",
    "Guess",
    "Locations",
    "Terms",
    "Verdict",
    "guess",
    "locate",
    "reference_terms",
]
