"""The part of the Earth that a map shows, and its projection."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sssc_core import sphere
from sssc_core.arrays import Floats

_WIDEST_REGION_KM = 65 * sphere.KM_PER_DEG  # from centre to edge; anything wider is the world


@dataclass(frozen=True)
class View:
    """A rectangle of an azimuthal equidistant projection, in km east and north of its centre.

    The projection has no seam and no special latitude, so the antimeridian and the poles need no
    care. Only the view of the whole world is a plain grid of latitude and longitude.
    """

    latitude: float
    longitude: float
    half_width_km: float
    half_height_km: float

    @classmethod
    def around(
        cls,
        latitude: ArrayLike,
        longitude: ArrayLike,
        *,
        aspect: float | None = None,
        margin: float = 0.15,
        least_km: float = 10.0,
    ) -> "View":
        """The view that holds these points, with `aspect` as its width over its height."""
        points = sphere.unit_vectors(latitude, longitude).reshape(-1, 3)
        points = points[np.isfinite(points).all(axis=1)]
        if not len(points):
            return WORLD
        places = sphere.coordinates(points)
        centre = sphere.coordinates(points.mean(axis=0))
        for _ in range(3):  # move from the points' mean to the middle of their bounds
            trial = cls(float(centre[0]), float(centre[1]), 0, 0)
            x, y = trial.project(*places)
            centre = trial.unproject((x.min() + x.max()) / 2, (y.min() + y.max()) / 2)
        width, height = (max(np.abs(side).max() * (1 + margin), least_km / 2) for side in (x, y))
        aspect = aspect or float(np.clip(width / height, 0.8, 2.0))
        width, height = max(width, height * aspect), max(height, width / aspect)
        if max(width, height) > _WIDEST_REGION_KM:
            return WORLD
        return cls(trial.latitude, trial.longitude, float(width), float(height))

    @property
    def is_world(self) -> bool:
        """Whether this is the view of the whole Earth."""
        return self == WORLD

    @property
    def aspect(self) -> float:
        """Width over height."""
        return self.half_width_km / self.half_height_km

    @property
    def reach_km(self) -> float:
        """The distance from the centre to a corner."""
        return float(np.hypot(self.half_width_km, self.half_height_km))

    def project(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """The x and y of points, in km."""
        if self.is_world:
            y, x = np.broadcast_arrays(np.asarray(latitude, float), np.asarray(longitude, float))
            x = np.where(np.abs(x) > 180, sphere.wrap_longitude(x), x)
            return x * sphere.KM_PER_DEG, y * sphere.KM_PER_DEG
        distance_deg, azimuth_deg = sphere.distance_azimuth(
            self.latitude, self.longitude, latitude, longitude
        )
        radius_km, angle = distance_deg * sphere.KM_PER_DEG, np.radians(azimuth_deg)
        return radius_km * np.sin(angle), radius_km * np.cos(angle)

    def unproject(self, x_km: ArrayLike, y_km: ArrayLike) -> tuple[Floats, Floats]:
        """The latitude and longitude of points on the map."""
        x, y = np.divide(x_km, sphere.KM_PER_DEG), np.divide(y_km, sphere.KM_PER_DEG)
        if self.is_world:
            return y, x
        azimuth_deg = np.degrees(np.arctan2(x, y))
        return sphere.destination(self.latitude, self.longitude, np.hypot(x, y), azimuth_deg)

    def line(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """The (x, y) of lines along the last axis, with NaN where one jumps across the map."""
        points = np.stack(self.project(latitude, longitude), axis=-1)
        jumps = np.linalg.norm(np.diff(points, axis=-2), axis=-1) > 90 * sphere.KM_PER_DEG
        points[..., 1:, :][jumps] = np.nan
        return points

    def pixels(self, across: int) -> tuple[Floats, Floats]:
        """The latitude and longitude of each pixel of an image of the view, top row first."""
        down = max(round(across / self.aspect), 1)
        x = ((np.arange(across) + 0.5) * 2 / across - 1) * self.half_width_km
        y = (1 - (np.arange(down) + 0.5) * 2 / down) * self.half_height_km
        return self.unproject(*np.meshgrid(x, y))


WORLD = View(0.0, 0.0, 180 * sphere.KM_PER_DEG, 90 * sphere.KM_PER_DEG)
