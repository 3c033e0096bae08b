"""The locator: a global search, then generalised least squares with correlated errors."""

from sssc_core.location.errors import ErrorModel
from sssc_core.location.locator import Locations, locate, reference_terms
from sssc_core.location.problem import Arrivals, Terms, Verdict

__all__ = ["Arrivals", "ErrorModel", "Locations", "Terms", "Verdict", "locate", "reference_terms"]
