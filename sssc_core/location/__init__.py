"""The locator: a global search, then generalised least squares with correlated errors."""

from sssc_core.location.errors import ErrorModel, PhaseErrors
from sssc_core.location.locator import locate
from sssc_core.location.observations import FEWEST_STATIONS, Observations
from sssc_core.location.results import Failure, Locations, Verdict

__all__ = [
    "FEWEST_STATIONS",
    "ErrorModel",
    "Failure",
    "Locations",
    "Observations",
    "PhaseErrors",
    "Verdict",
    "locate",
]
