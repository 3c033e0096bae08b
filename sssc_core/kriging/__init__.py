"""Kriging: of any field on the sphere, and of travel times at all stations together.

Both stand on `Posterior` for the algebra and on `fit_parameters` for the covariance.
"""

from sssc_core.kriging.covariance import PathCovariance
from sssc_core.kriging.field import Kriging
from sssc_core.kriging.joint import JointKriging, fit_covariance, trial_rms_s
from sssc_core.kriging.paths import Paths, Residuals

__all__ = [
    "JointKriging",
    "Kriging",
    "PathCovariance",
    "Paths",
    "Residuals",
    "fit_covariance",
    "trial_rms_s",
]
