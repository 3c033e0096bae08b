"""Error ellipses as covariances."""

import math

_SQUARED_RADIUS_90 = -2 * math.log(0.1)  # the 90% point of χ² with two degrees of freedom


def covariance_of_ellipse(
    semi_major_km: float, semi_minor_km: float, azimuth_deg: float
) -> tuple[float, float, float]:
    """The variances east and north, and their covariance, in km², of a normal error's 90% ellipse.

    With u and v the unit vectors along the axes a and b, C = (a² u uᵀ + b² v vᵀ) / χ²₂(0.9).
    """
    major, minor = semi_major_km**2 / _SQUARED_RADIUS_90, semi_minor_km**2 / _SQUARED_RADIUS_90
    sin, cos = math.sin(math.radians(azimuth_deg)), math.cos(math.radians(azimuth_deg))
    return (
        major * sin**2 + minor * cos**2,
        major * cos**2 + minor * sin**2,
        (major - minor) * sin * cos,
    )
