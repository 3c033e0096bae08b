"""Double-difference relocation of one cluster (Waldhauser and Ellsworth, 2000).

For events i and j and one arrival, the residual of the differential time is

    (tᵢ − tⱼ)observed − (tᵢ − tⱼ)model = g · (Δxᵢ − Δxⱼ) + Δτᵢ − Δτⱼ,

where g is the ray's slowness at the sources in s/km, Δx a shift in km, and Δτ one of origin time.

There is no schedule of weights and cut-offs to tune. The scatter of each kind of differential
time, and its growth with the distance between the events, are estimated from the residuals at
every step, and a Cauchy weight takes care of outliers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from sssc_core import sphere
from sssc_core.arrays import Bools, Floats
from sssc_core.ground_truth.links import PAIR, hypocentres_km, wave_of
from sssc_core.ground_truth.paths import SITE, USUAL_DEPTH_KM, LayeredEarth

# An event's unknowns. Correlation times get an origin time of their own, LAG later than that of
# the picks, because they may have been measured against another version of the catalog.
EAST, NORTH, DOWN, TIME, LAG = range(5)
_PRIOR = np.array([10.0, 10.0, 5.0, 10.0, 1.0])  # how far each may be off, in km and s
_HELD_KM = 1e-6
_LEAST_SIGMA_S = {False: 0.01, True: 0.001}  # of picks and of correlation times
_DOUBLING_KM = 2.0 ** np.arange(-3, 8)
_CAUCHY_SIGMAS, _OUTLIER_SIGMAS = 2.4, 5.0
_CONVEX_STEPS, _MOST_STEPS = 4, 30
_LONGEST_STEP_KM, _SETTLED_KM = 3.0, 0.002
STATION_GROUPS = 20


@dataclass(frozen=True)
class ClusterSolution:
    """A relocated cluster."""

    hypocentres: pd.DataFrame
    """time_s, latitude, longitude and depth_km, by event."""
    covariance: Floats
    """By event: of east, north, down and time, relative to the datum."""
    residual_s: Floats
    used: Bools
    """By differential time: whether it is no outlier."""


def relocate(
    earth: LayeredEarth,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    times: pd.DataFrame,
    datum: Floats | None = None,
    fix_depth: bool = False,
) -> ClusterSolution:
    """Relocate events, indexed by name, that the differential `times` link into one cluster.

    Differences say little about where the cluster is as a whole. So the mean of the events'
    shifts is held at zero, under the weights `datum` if they are given.
    """
    cluster = _RayPairs(earth, events, stations, times)
    datum = np.ones(len(events)) if datum is None else datum
    datum = datum / datum.sum()
    prior = _PRIOR.copy()
    if fix_depth:
        prior[DOWN] = _HELD_KM
    damping = diags_array(np.tile(prior**-2, len(events)))
    shift, centre = np.zeros((len(events), 5)), np.zeros(5)
    for count in range(_MOST_STEPS):
        residual_s, design, apart_km = cluster.linearised(shift)
        sigma_s = cluster.sigma_s(residual_s, apart_km)
        misfit = np.abs(residual_s) / (_CAUCHY_SIGMAS * sigma_s)
        robust_weight = 1 / np.maximum(misfit, 1) if count < _CONVEX_STEPS else 1 / (1 + misfit**2)
        weight = robust_weight / (sigma_s**2 * cluster.redundancy)
        system = _NormalEquations(design, weight, residual_s, damping, (centre - shift).ravel())
        step = system.solve()
        length_km = np.linalg.norm(step[:, :TIME], axis=1)
        shift += step / np.maximum(length_km / _LONGEST_STEP_KM, 1)[:, None]
        drift = np.append(datum @ shift[:, :LAG], 0.0)
        shift, centre = shift - drift, centre - drift
        shift[:, DOWN] = np.maximum(shift[:, DOWN], cluster.surface_km - cluster.depth_km)
        if count > _CONVEX_STEPS and np.quantile(length_km, 0.9) < _SETTLED_KM:
            break

    residual_s, *_ = cluster.linearised(shift)
    replicas = np.array([system.solve(without=group) - step for group in cluster.station_groups()])
    replicas = replicas[..., :LAG] - (datum @ replicas[..., :LAG])[:, None]
    # The replicas keep their weights, and so move less than the robust estimate would.
    replicas *= robust_weight.sum() / max(
        robust_weight @ (2 * robust_weight - 1), robust_weight.sum() / 3
    )
    covariance = np.einsum("gei,gej->eij", replicas, replicas) * max(1 - 1 / len(replicas), 0.5)
    used = np.abs(residual_s) < _OUTLIER_SIGMAS * sigma_s
    return ClusterSolution(cluster.hypocentres(shift), covariance, residual_s, used)


@dataclass(frozen=True)
class _NormalEquations:
    """Weighted least squares for a step, with a Gaussian prior about `prior_mean`."""

    design: csr_array
    weight: Floats
    residual_s: Floats
    damping: csr_array
    prior_mean: Floats

    def solve(self, without: Bools | bool = False) -> Floats:
        weighted = self.design.T @ diags_array(np.where(without, 0.0, self.weight))
        factors = splu(
            (weighted @ self.design + self.damping).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        return np.reshape(
            factors.solve(weighted @ self.residual_s + self.damping @ self.prior_mean), (-1, 5)
        )


class _RayPairs:
    """The differential times of a cluster, as pairs of rays."""

    def __init__(
        self, earth: LayeredEarth, events: pd.DataFrame, stations: pd.DataFrame, times: pd.DataFrame
    ) -> None:
        self.earth, self.events, self.times = earth, events, times
        self.depth_km = events.depth_km.fillna(USUAL_DEPTH_KM).to_numpy()
        self.surface_km = earth.tables.profile.depth_km[0]
        ends = pd.concat(
            times[[column, "station", "phase"]].rename(columns={column: "event"}) for column in PAIR
        )
        self.ray = ends.groupby(list(ends), sort=False).ngroup().to_numpy().reshape(2, -1)
        rays = ends.drop_duplicates()
        self.event, self.phase = events.index.get_indexer(rays.event), rays.phase
        self.sites = stations.loc[rays.station, SITE]
        self.correlated = times.correlated.to_numpy(bool)
        self.kind = 2 * self.correlated + (wave_of(times.phase) == "S").to_numpy()
        # Among n events, n·(n − 1)/2 differences of picks say no more than the n picks do.
        uses = np.bincount(self.ray[:, ~self.correlated].ravel(), minlength=len(rays))
        self.redundancy = np.where(self.correlated, 1.0, (uses[self.ray].sum(axis=0) + 2) / 4)

    def hypocentres(self, shift: Floats) -> pd.DataFrame:
        """The events, moved."""
        latitude, longitude = sphere.destination(
            self.events.latitude.to_numpy(),
            self.events.longitude.to_numpy(),
            np.hypot(shift[:, EAST], shift[:, NORTH]) / sphere.KM_PER_DEG,
            np.degrees(np.arctan2(shift[:, EAST], shift[:, NORTH])),
        )
        return pd.DataFrame({"time_s": self.events.time_s + shift[:, TIME]}).assign(
            latitude=latitude, longitude=longitude, depth_km=self.depth_km + shift[:, DOWN]
        )

    def linearised(self, shift: Floats) -> tuple[Floats, csr_array, Floats]:
        """The double differences, their derivatives, and how far apart their events are."""
        moved = self.hypocentres(shift)
        rays = self.earth.predict(moved.iloc[self.event], self.sites, self.phase)
        time_s, gradient = rays.time_s, np.c_[rays.by_east, rays.by_north, rays.by_depth]
        # With one gradient for both events, errors of the model cannot drag the whole cluster.
        gradient = gradient[self.ray].mean(axis=0)
        event = self.event[self.ray]
        arrival_s = time_s[self.ray] + shift[event, TIME] + self.correlated * shift[event, LAG]
        count = len(self.times)
        values = np.ones((2, count, 5))
        values[..., :TIME], values[..., LAG] = gradient, self.correlated
        values[1] *= -1
        columns = 5 * event[..., None] + np.arange(5)
        design = csr_array(
            (
                np.hstack([*values]).ravel(),
                np.hstack([*columns]).ravel(),
                10 * np.arange(count + 1),
            ),
            shape=(count, shift.size),
        )
        points = hypocentres_km(moved)
        apart_km = np.linalg.norm(points[event[0]] - points[event[1]], axis=1)
        return self.times.dt_s.to_numpy() - (arrival_s[0] - arrival_s[1]), design, apart_km

    def sigma_s(self, residual_s: Floats, apart_km: Floats) -> Floats:
        """Each time's error, σ·√(1 + (apart/L)²)/weight, with the likeliest σ and L of its kind."""
        sigma_s = np.empty(len(residual_s))
        for kind in np.unique(self.kind):
            rows = self.kind == kind
            weight = self.times.weight.to_numpy()[rows]
            shapes = (
                np.hypot(1, apart_km[rows] / _DOUBLING_KM[:, None]) * np.median(weight) / weight
            )
            scaled = np.abs(residual_s[rows]) / shapes
            scale = np.maximum(1.48 * np.median(scaled, axis=1), _LEAST_SIGMA_S[kind > 1])[:, None]
            # The likelihood is Student's, with three degrees of freedom.
            cost = (np.log(scale * shapes) + 2 * np.log1p((scaled / scale) ** 2 / 3)).sum(axis=1)
            sigma_s[rows] = (scale * shapes)[np.argmin(cost)]
        return sigma_s

    def station_groups(self) -> list[Bools]:
        """The times of each of the groups of stations that the jackknife leaves out in turn."""
        station = pd.factorize(self.times.station, sort=True)[0] % STATION_GROUPS
        return [station == group for group in np.unique(station)]
