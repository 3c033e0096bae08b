"""What the kriged correction would have been without some of the data. Nothing is refitted."""

from typing import NamedTuple

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.calibration.grid import Grid
from sssc_core.groups import members
from sssc_core.kriging.correlation import chord_km
from sssc_core.kriging.joint import JointKriging
from sssc_core.kriging.paths import Paths
from sssc_core.kriging.posterior import LeftOut, submatrix
from sssc_core.sphere import KM_PER_DEG, coordinates, destination, distance_azimuth, unit_vectors

_SAME_KM = 0.01


class Kriged(NamedTuple):
    """By path: what kriging adds to the model, its derivatives in s/km, and its sigma."""

    value_s: Floats
    by_east: Floats
    by_north: Floats
    sigma_s: Floats


class Folds:
    """Corrections on some paths, read from the corners of their cells as a user's would be.

    `source` gives each target's event as a row of the kriged paths' sources, or −1.
    """

    def __init__(self, kriging: JointKriging, targets: Paths, source: Ints, grid: Grid) -> None:
        self._kriging, self._targets, self._source = kriging, targets, source
        corners, reading = _corners(targets, grid)
        around = kriging.cross(corners, np.float32).reshape(len(targets), 4, -1)
        self._cross = reading.astype(np.float32) @ around  # on (target, value or derivative, datum)
        exact = kriging.cross(targets)
        self._shares = exact @ kriging.posterior.precision
        explained = np.einsum("tv,tv->t", self._shares, exact)
        self._variance = kriging.covariance.variance(targets) - explained

    def without_events(self, within_km: float = 0.0) -> Kriged:
        """Leave out each target's whole event, and every other within a distance of it."""
        paths = self._kriging.residuals.paths
        near = chord_km(self._targets.sources, paths.sources) < within_km
        known = np.flatnonzero(self._source >= 0)
        near[self._targets.source[known], self._source[known]] = True
        posterior, rests = self._kriging.posterior, list[LeftOut]()
        variance, which = self._variance.copy(), np.empty(len(self._targets), int)
        _, same = np.unique([row.tobytes() for row in near], return_inverse=True)
        for _, some in members(same[self._targets.source]):
            rest = posterior.without(
                np.flatnonzero(near[self._targets.source[some[0]], paths.source])
            )
            variance[some] += rest.variance_added(self._shares[some])
            which[some] = len(rests)
            rests.append(rest)
        value_s, east, north = np.einsum(
            "tkv,tv->kt", self._cross, posterior.weights_of(rests)[which]
        )
        return Kriged(value_s, east, north, np.sqrt(np.maximum(variance, 0)))

    def without_stations(self) -> Floats:
        """The value for a new event at a new station: both are left out whole."""
        residuals, posterior = self._kriging.residuals, self._kriging.posterior
        paths, precision = residuals.paths, posterior.precision
        same = chord_km(self._targets.stations, paths.stations) < _SAME_KM
        cross = self._cross[:, 0].astype(float)
        found = cross @ posterior.weights
        for station, some in members(self._targets.station):
            its_own = same[station][paths.station]
            rest = posterior.without(np.flatnonzero(its_own))
            shares = cross[some] @ precision[rest.left_out].T
            found[some] -= shares @ rest.errors
            for target, own_shares in zip(some, shares, strict=True):
                if self._source[target] < 0:
                    continue
                event = residuals.by_event[self._source[target]]
                event = event[~its_own[event]]
                # The event's precision, weights and shares, once the station has gone.
                link = submatrix(precision, event, rest.left_out)
                pull = rest.solve(link.T)
                left = submatrix(precision, event, event) - link @ pull
                errors = np.linalg.solve(left, posterior.weights[event] - link @ rest.errors)
                found[target] -= (precision[event] @ cross[target] - own_shares @ pull) @ errors
        return found


def _corners(targets: Paths, grid: Grid) -> tuple[Paths, Floats]:
    """Four paths for each target, and the weights that give its value and two derivatives."""
    station = coordinates(targets.stations[targets.station])
    source = coordinates(targets.sources[targets.source])
    distance_deg, azimuth_deg = distance_azimuth(*station, *source)
    (i, u), (j, w) = grid.cells(distance_deg, azimuth_deg)
    north = grid.axis_deg[np.add.outer(i, [0, 0, 1, 1])]
    east = grid.axis_deg[np.add.outer(j, [0, 1, 0, 1])]
    polar = np.hypot(east, north), np.degrees(np.arctan2(east, north))
    points = unit_vectors(*destination(station[0][:, None], station[1][:, None], *polar))

    value = np.array([(1 - u) * (1 - w), (1 - u) * w, u * (1 - w), u * w])
    by_i, by_j = np.array([[w - 1, -w, 1 - w, w], [u - 1, 1 - u, -u, u]])
    turn = np.radians(distance_azimuth(*source, *station)[1] + 180 - azimuth_deg)  # of the grid
    by_east = by_j * np.cos(turn) + by_i * np.sin(turn)
    by_north = by_i * np.cos(turn) - by_j * np.sin(turn)
    cell_km = grid.spacing_deg * KM_PER_DEG
    each = np.repeat(np.arange(len(targets)), 4)
    corners = Paths(
        targets.stations,
        points.reshape(-1, 3),
        targets.station[each],
        np.arange(len(each)),
        targets.depth_km[each],
        targets.model_s[each],
    )
    return corners, np.array([value, by_east / cell_km, by_north / cell_km]).transpose(2, 0, 1)
