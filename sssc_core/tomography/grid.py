"""A map: values at the nodes of a latitude and longitude grid, bilinear between them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats
from sssc_core.errors import InputError

MAX_NODES = 2_000_000
_ON_THE_EDGE = 1e-6  # of a cell


@dataclass(frozen=True, eq=False)
class MapGrid:
    """Evenly spaced, rising axes in degrees. Longitudes run on past 180 rather than jump.

    Nodes are numbered row by row, so a vector of values reshapes to `shape`. Points may be given
    in any longitude convention.
    """

    latitude: Floats
    longitude: Floats

    @classmethod
    def covering(
        cls, latitude: ArrayLike, longitude: ArrayLike, spacing_deg: float, margin_deg: float = 0.0
    ) -> Self:
        """The smallest grid, with nodes on multiples of the spacing, that holds the points."""
        if not 0 < spacing_deg <= 90:
            raise InputError(
                f"A map's spacing must be above 0° and at most 90°, not {spacing_deg}."
            )
        west, east = _longitude_span(np.ravel(longitude))
        south = np.min(np.asarray(latitude)) - margin_deg
        north = np.max(np.asarray(latitude)) + margin_deg
        count = ((north - south) / spacing_deg + 2) * ((east - west) / spacing_deg + 2)
        if count > MAX_NODES:
            raise InputError(
                f"A spacing of {spacing_deg}° would give this map {count:,.0f} nodes, and the "
                f"limit is {MAX_NODES:,}. Choose a wider spacing."
            )
        rows = _axis(south, north, spacing_deg)
        if rows[0] < -90 or rows[-1] > 90:
            rows = np.linspace(max(rows[0], -90), min(rows[-1], 90), rows.size)
        columns = _axis(west - margin_deg, east + margin_deg, spacing_deg)
        if columns[-1] - columns[0] + spacing_deg >= 360 or np.abs(rows).max() == 90:
            columns = np.linspace(-180, 180, round(360 / spacing_deg), endpoint=False)
        return cls(rows, columns)

    @classmethod
    def covering_paths(
        cls,
        lat1: ArrayLike,
        lon1: ArrayLike,
        lat2: ArrayLike,
        lon2: ArrayLike,
        spacing_deg: float,
        margin_deg: float = 0.0,
    ) -> Self:
        """The smallest grid that holds whole great circles, which bulge towards the poles."""
        start = sphere.unit_vectors(lat1, lon1).reshape(-1, 3)
        end = sphere.unit_vectors(lat2, lon2).reshape(-1, 3)
        normal = np.cross(start, end)
        summit = np.cross(normal, np.cross([0.0, 0.0, 1.0], normal))
        rises_at_start = np.cross(normal, start)[:, 2]
        turns = rises_at_start * np.cross(normal, end)[:, 2] < 0
        summits = (summit * np.sign(rises_at_start)[:, None])[turns]
        between = [start + share * (end - start) for share in np.linspace(0, 1, 9)]
        points = sphere.coordinates(np.concatenate([*between, summits]))
        grid = cls.covering(*points, spacing_deg, margin_deg)
        offsets = [(np.asarray(lon) - grid.longitude[0] + 1e-9) % 360 for lon in (lon1, lon2)]
        if np.any(np.abs(offsets[0] - offsets[1]) > 180):  # a path crosses the side left open
            ring = np.linspace(-180, 180, round(360 / spacing_deg), endpoint=False)
            return cls(grid.latitude, ring)
        return grid

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of latitudes and longitudes."""
        return self.latitude.size, self.longitude.size

    @property
    def size(self) -> int:
        """The number of nodes."""
        return self.latitude.size * self.longitude.size

    @property
    def spacing_deg(self) -> float:
        """The step in latitude."""
        return float(self.latitude[1] - self.latitude[0])

    @property
    def periodic(self) -> bool:
        """Whether the grid goes right round the Earth."""
        return bool(np.isclose(self.longitude.size * self._longitude_step_deg, 360))

    @property
    def _longitude_step_deg(self) -> float:
        return float(self.longitude[1] - self.longitude[0])

    def nodes(self) -> tuple[Floats, Floats]:
        """The latitude and longitude of every node."""
        latitude, longitude = np.meshgrid(self.latitude, self.longitude, indexing="ij")
        return latitude.ravel(), longitude.ravel()

    def contains(self, latitude: ArrayLike, longitude: ArrayLike) -> Bools:
        """Whether each point lies on the map."""
        return self._position(latitude, longitude)[2]

    def interpolation(self, latitude: ArrayLike, longitude: ArrayLike) -> sparse.csr_array:
        """The matrix that takes node values to values at points; zero for points off the map."""
        y, x, inside = (part.ravel() for part in self._position(latitude, longitude))
        rows, columns = self.shape
        y, x = np.where(inside, y, 0), np.where(inside, x, 0)
        row = np.clip(y.astype(np.int32), 0, rows - 2)
        column = np.clip(x.astype(np.int32), 0, columns - (1 if self.periodic else 2))
        north, east = np.clip(y - row, 0, 1), np.clip(x - column, 0, 1)
        left, right = row * columns + column, row * columns + (column + 1) % columns
        nodes = np.stack([left, right, left + columns, right + columns], axis=1)
        below, above = (1 - north) * inside, north * inside
        weights = np.stack([below * (1 - east), below * east, above * (1 - east), above * east], 1)
        starts = np.arange(0, nodes.size + 1, 4, dtype=np.int32)
        return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (y.size, self.size))

    def roughness(self) -> sparse.csr_array:
        """The matrix R for which |R m|² integrates the squared gradient.

        Distances are in degrees of arc, so one weight means the same at any spacing and latitude.
        """
        rows, columns = self.shape
        node = np.arange(self.size).reshape(rows, columns)
        height = self.spacing_deg
        floor = np.sin(np.radians(height / 2)) / 4  # a pole's row has the area of its cap
        width = self._longitude_step_deg * np.maximum(np.cos(np.radians(self.latitude)), floor)
        links = columns if self.periodic else columns - 1
        first = np.concatenate([node[:, :links].ravel(), node[:-1].ravel()])
        second = np.concatenate([np.roll(node, -1, axis=1)[:, :links].ravel(), node[1:].ravel()])
        along = np.repeat(height / width, links)
        across = np.repeat((width[:-1] + width[1:]) / 2 / height, columns)
        identity = sparse.eye_array(self.size, format="csr")
        weights = sparse.diags_array(np.sqrt(np.concatenate([along, across])))
        return (weights @ (identity[second] - identity[first])).tocsr()

    def _position(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats, Bools]:
        """Fractional row and column numbers, and whether they are on the map."""
        rows, columns = self.shape
        y = (np.asarray(latitude, dtype=float) - self.latitude[0]) / self.spacing_deg
        slack = _ON_THE_EDGE * self._longitude_step_deg
        east = (np.asarray(longitude, dtype=float) - self.longitude[0] + slack) % 360 - slack
        y, x = np.broadcast_arrays(y, east / self._longitude_step_deg)
        inside = (y >= -_ON_THE_EDGE) & (y <= rows - 1 + _ON_THE_EDGE)
        return y, x, inside & (x <= columns - (0 if self.periodic else 1) + _ON_THE_EDGE)


def _axis(low: float, high: float, step: float) -> Floats:
    first = np.floor(low / step + _ON_THE_EDGE / 2)
    last = max(np.ceil(high / step - _ON_THE_EDGE / 2), first + 1)
    return np.round(np.arange(first, last + 1) * step, 10)


def _longitude_span(longitude: Floats) -> tuple[float, float]:
    """The western and eastern ends of the shortest arc that holds every longitude."""
    ordered = np.unique(sphere.wrap_longitude(longitude))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(np.argmax(gaps))
    west = float(ordered[(widest + 1) % ordered.size])
    return west, west + 360 - float(gaps[widest])
