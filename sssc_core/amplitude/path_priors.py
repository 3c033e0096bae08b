"""What ties the paths of a phase together.

A record's level, tilt, log Q₀ and γ scatter about those of its route, which is the way from its
source region to its station. A route's Q scatters about the mean along it of a smooth map, and the
map about the network's Q, with a Matérn covariance. The size of each scatter is fitted, so paths
share only as much as the data show that they have in common. Where Q₀ is low γ tends to be high,
so γ scatters about a line against log Q₀, whose slope is fitted too.
"""

import numpy as np
from scipy import linalg, sparse

from sssc_core import sphere
from sssc_core.amplitude.mixed_model import FIXED, NestedInverse, VarianceComponents, design_rows
from sssc_core.amplitude.model import SITE_SPREAD
from sssc_core.amplitude.path_model import PathModel
from sssc_core.arrays import Floats, Ints
from sssc_core.kriging.correlation import chord_km, matern

# What is assumed of the network before the data speak, as (mean, sigma).
_CONSTANT, _KAPPA_S, _LOG_Q0, _GAMMA = (-18.0, 10.0), (0.02, 0.03), (2.5, 1.0), (0.5, 0.5)
_GAMMA_SLOPE = (-0.3, 0.2)
_SPREADING_SIGMA, _COMMON_SIGMA = 0.15, 0.04

# The scatters that are assumed at first, and the most that they may be fitted as. The crust's Q
# varies no more than this, and spectra that ask for more are showing something else.
_SCATTERS = {
    "record level": (0.1, 1.0),
    "record q0": (0.02, 0.15),
    "record gamma": (0.01, 0.06),
    "record tilt": (0.02, 1.0),
    "route level": (0.08, 1.0),
    "route q0": (0.06, 0.2),
    "route gamma": (0.03, 0.1),
    "route tilt": (0.02, 1.0),
    "map q0": (0.2, 0.3),
    "map gamma": (0.06, 0.12),
    "station level": (0.06, 1.0),
    "station slope": (0.04, 1.0),
    "station curve": (0.03, 1.0),
}
_BAND_SCATTER = 0.1
_PATCH_KM = 100.0  # over which a route's own Q is taken to be alike
_CORRELATION_CELLS = 4.0  # the map's correlation length, in spacings of its grid
_SLOPE_ROWS = 300


class PathPriors:
    """A row for each unknown of a `PathModel`: how far it departs from what it scatters about.

    `errors` holds the sigmas of the model's measurements, and then of these rows.
    """

    def __init__(self, model: PathModel) -> None:
        self.model, self.gamma_slope = model, _GAMMA_SLOPE[0]
        share = 1 / np.bincount(model.route_of)[model.route_of]
        in_route = design_rows(len(model.route), (model.route_of, share))
        self._kernel = (in_route.T @ model.kernel).tocsr()  # km by (route, node)
        self._length_km = np.maximum(self._kernel.sum(axis=1), 1e-9)
        nodes = sphere.unit_vectors(*model.grid.nodes())
        length_km = _CORRELATION_CELLS * model.grid.spacing_deg * sphere.KM_PER_DEG
        correlation = matern(chord_km(nodes, nodes), length_km) + 1e-4 * np.eye(len(nodes))
        whitening = np.tril(linalg.inv(linalg.cholesky(correlation, lower=True)))
        self._whitening = sparse.kron(whitening, np.eye(2), format="csr")
        self._q = np.vstack([model.map, model.route[:, 1:3], model.record[:, 1:3]])
        self.mean, sigma, group = self._assumed()
        self.errors = VarianceComponents(
            np.r_[np.full(model.band.size, _BAND_SCATTER), sigma],
            np.r_[len(_SCATTERS) + model.band, group],
            [most / first for first, most in _SCATTERS.values()],
        )

    def start(self) -> Floats:
        """A first guess of the unknowns."""
        model, unknowns = self.model, self.mean.copy()
        unknowns[self._q] = _LOG_Q0[0], _GAMMA[0]
        unknowns[model.constant] += np.median(model.observed - model.linearised(unknowns, True)[0])
        return unknowns

    def scatter(self, name: str) -> float:
        """One of the scatters, as fitted so far."""
        return float(_SCATTERS[name][0] * self.errors.factor[list(_SCATTERS).index(name)])

    def band_scatter(self) -> Floats:
        """That of the measurements about their record's curve, in each band."""
        scatter = np.full(self.model.common.size, _BAND_SCATTER)
        scatter[self.model.band] = self.errors.sigma[: self.model.band.size]
        return scatter

    def linearised(self, unknowns: Floats, exactly: bool) -> tuple[sparse.csr_array, Floats]:
        """The rows, and how far each falls short of its mean.

        A route's 1/Q is the mean of the map's if `exactly`. To first order, so is its log Q.
        """
        model, mean = self.model, self.mean.copy()
        log_q0 = unknowns[model.map[:, 0]] * exactly
        weights = self._kernel * 10**-log_q0
        total = np.maximum(weights.sum(axis=1), 1e-9)
        along = sparse.diags_array(1 / total) @ weights
        mean[model.route[:, 1]] = np.log10(self._length_km / total) - along @ log_q0

        def pick(columns: Ints) -> sparse.csr_array:
            return design_rows(model.size, (columns.ravel(), 1.0))

        of_routes = sparse.kron(along, [[0, 0], [1, 0], [0, 1], [0, 0]], format="csr") @ pick(
            model.map
        )
        network = np.tile([model.log_q0, model.gamma], len(model.map))
        rows = sparse.vstack(
            [
                pick(model.record) - pick(model.route[model.route_of]),
                pick(model.route) - of_routes,
                pick(model.source),
                self._whitening @ (pick(model.map) - pick(network)),
                pick(np.arange(model.station[0, 0], model.size)),
            ],
            format="csr",
        )
        line = np.zeros(model.size)
        line[self._q[:, 1]] = -self.gamma_slope  # the row of each log Q₀ is just before its γ's
        sheared = sparse.diags_array([np.ones(model.size), line[1:]], offsets=[0, -1], format="csr")
        return sheared @ rows, sheared @ (mean - rows @ unknowns)

    def update_gamma_slope(
        self, rows: sparse.csr_array, residual: Floats, covariance: NestedInverse
    ) -> None:
        """A step of scoring, on the rows of the map and of the first routes."""
        map_and_routes = self._q[: len(self.model.map) + min(len(self.model.route), _SLOPE_ROWS)]
        q0, gamma = map_and_routes.T
        # The posterior covariance of two rows is a quarter of var(a + b) − var(a − b).
        both = sparse.vstack([rows[q0] + rows[gamma], rows[q0] - rows[gamma]], format="csr")
        of_sum, of_difference = np.split(covariance.variance(both), 2)
        weight = self.errors.sigma[self.model.band.size + gamma] ** -2.0
        mean, sigma = _GAMMA_SLOPE
        score = weight @ (residual[q0] * residual[gamma] + (of_sum - of_difference) / 4)
        information = weight @ residual[q0] ** 2 + sigma**-2
        self.gamma_slope += (score - (self.gamma_slope - mean) / sigma**2) / information

    def _assumed(self) -> tuple[Floats, Floats, Ints]:
        """The mean, the first sigma and the group of each row."""
        model, wave = self.model, self.model.wave
        mean, sigma = prior = np.zeros((2, model.size))
        group = np.full(model.size, FIXED)
        stations = model.station[model.sites.is_known]
        sigma[model.station], sigma[model.common] = SITE_SPREAD, _COMMON_SIGMA
        for number, columns in enumerate(
            [*model.record.T, *model.route.T, *model.map.T, *stations.T]
        ):
            sigma[columns], group[columns] = list(_SCATTERS.values())[number][0], number
        # A long route averages over more ground, so its Q strays less.
        length_km = self._length_km + _PATCH_KM
        sigma[model.route[:, 1:3]] *= np.sqrt(np.median(length_km) / length_km)[:, None]
        prior[:, model.source.T] = np.reshape(model.sources, (2, 2, -1))
        spreading = [(usual, _SPREADING_SIGMA) for usual in (wave.near_spreading, wave.spreading)]
        prior[:, model.constant :] = np.transpose(
            [_CONSTANT, *spreading, _KAPPA_S, _LOG_Q0, _GAMMA]
        )
        return mean, sigma, group
