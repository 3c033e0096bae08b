"""What TauP says of a whole Earth: the times of the phases that are no direct waves."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.raster import Raster

STEP_DEG = 0.5
DISTANT_DISTANCES_DEG: Floats = np.arange(0, 180.1, STEP_DEG)
DISTANT_DEPTHS_KM: Floats = np.concatenate(
    [
        np.arange(0, 41.0, 5),
        [
            50,
            60,
            80,
            100,
            120,
            150,
            180,
            210,
            250,
            290,
            330,
            370,
            410,
            460,
            510,
            560,
            610,
            660,
            700,
        ],
    ]
)
ELLIPTICITY_DISTANCES_DEG: Floats = np.arange(0, 180.1, 5)
ELLIPTICITY_DEPTHS_KM: Floats = np.array([0.0, 200, 700])


@dataclass(frozen=True)
class DistantTables:
    """Arrays whose first axis is the row of `PHASE_TABLE`, and the Earth's relief."""

    seconds: Floats
    """On (phase, depth, distance). Beyond its range a phase carries on in a straight line."""
    range_deg: Floats
    """On (phase, depth, 2): the nearest and the farthest distance that a ray reaches."""
    ellipticity_s: Floats
    """On (phase, depth, distance, 3): the coefficients σ₀, σ₁ and σ₂, on their own axes."""
    relief_km: Raster
    """The height of the solid surface, which says how far pwP is behind pP."""
