"""How a phase is kriged."""

from dataclasses import dataclass
from typing import Literal

from sssc_core.kriging.covariance import PathCovariance
from sssc_core.kriging.joint import fit_covariance, trial_rms_s
from sssc_core.kriging.paths import Residuals
from sssc_core.sphere import KM_PER_DEG

_SHORTEST_CELLS = 1.5  # the shortest correlation between sources that a grid can hold
_CLEARLY = 0.95  # kriging alone does nothing for a station without picks, so it must win clearly


@dataclass(frozen=True)
class Choice:
    """A covariance, whether stations are kriged together, and what a trial of each way left."""

    covariance: PathCovariance
    is_joint: bool = True
    joint_rms_s: float | None = None
    alone_rms_s: float | None = None


def choose_kriging(
    residuals: Residuals,
    phase: str,
    spacing_deg: float,
    method: Literal["auto", "joint", "station"],
) -> Choice:
    """Fit the covariance, and with "auto" take the way that predicts left-out events better."""
    if not len(residuals):
        return Choice(PathCovariance.typical(phase))
    covariance = fit_covariance(residuals, phase, _SHORTEST_CELLS * spacing_deg * KM_PER_DEG)
    joint_s, alone_s = trial_rms_s(covariance, residuals)
    is_joint = alone_s >= _CLEARLY * joint_s if method == "auto" else method == "joint"
    return Choice(covariance, is_joint, joint_s, alone_s)
