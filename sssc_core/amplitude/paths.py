"""Q₀ and γ of each path, their map, and geometrical spreading, from source-corrected spectra.

On one path, the level of a spectrum trades off against γ, so all paths are fitted together. What
they share is fitted with the loss linear in each path's departure from the network (Sheiner and
Beal, 1980): the exact model's peak would lie at far too low a Q, where less scatter in log Q
explains the same spectra. The Q of the paths and of the map is then fitted exactly, with the rest
held. Its logarithm is the unknown, so it stays positive.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from sssc_core.amplitude.intervals import interval, interval_columns
from sssc_core.amplitude.mixed_model import NestedInverse, design_rows
from sssc_core.amplitude.path_model import PathModel
from sssc_core.amplitude.path_priors import PathPriors
from sssc_core.amplitude.q_maps import node_table
from sssc_core.arrays import Floats, Ints
from sssc_core.tomography import MapGrid, great_circle_kernel, path_density

_MOST_STEPS, _LONGEST_STEP, _CONVERGED = 25, 0.3, 4e-3
_TELLING_LOSS = 0.3  # a path that loses less in its top band says little of its Q


@dataclass(frozen=True)
class PathFit:
    """The posterior of a `PathModel`."""

    model: PathModel
    priors: PathPriors
    unknowns: Floats
    covariance: NestedInverse

    def estimate(self, columns: Ints) -> Floats:
        """Stacked: some unknowns, and the ends of their 90% intervals."""
        variance = self.covariance.variance(design_rows(self.model.size, (np.ravel(columns), 1.0)))
        return interval(self.unknowns[np.ravel(columns)], np.sqrt(variance))

    def path_table(self) -> pd.DataFrame:
        """A row for each path."""
        model, spectra = self.model, self.model.spectra
        predicted, _, loss = model.linearised(self.unknowns, exactly=True)
        rows = {"hz": model.frequency_hz, "loss": loss, "square": (model.observed - predicted) ** 2}
        by_path = pd.DataFrame(rows).groupby(model.row)
        return spectra.names().assign(
            distance_km=spectra.distance_km.round(1),
            **self._q_columns(*model.record[:, 1:3].T),
            low_hz=by_path["hz"].min(),
            high_hz=by_path["hz"].max(),
            misfit_log10=np.sqrt(by_path["square"].mean()).round(3),
            resolved=by_path["loss"].max() >= _TELLING_LOSS,
        )

    def spectrum_table(self) -> pd.DataFrame:
        """Each amplitude that was fitted, its fit, and the source and site terms of that."""
        model, spectra = self.model, self.model.spectra
        recorded = spectra.log_amplitude(model.phase)[model.row, model.band]
        residual = model.observed - model.linearised(self.unknowns, exactly=True)[0]
        moment, corner = self.unknowns[model.source].T
        sources = model.sources._replace(moment=moment, corner=corner).at(spectra.frequency_hz)
        return spectra.names(model.row).assign(
            frequency_hz=model.frequency_hz,
            amplitude=10**recorded,
            fitted=10 ** (recorded - residual),
            source_nm=10 ** sources[model.source_of[model.row], model.band],
            site=10 ** self.log_site[spectra.station[model.row], model.band],
        )

    def network_table(self) -> pd.DataFrame:
        """One row, of what all the paths share."""
        model = self.model
        kappa_s = self.estimate(model.kappa).clip(0)
        return pd.DataFrame(
            {
                "paths": len(model.record),
                "reference_km": model.wave.reference_km,
                **interval_columns("exponent", self.estimate(model.far)),
                **self._q_columns(model.log_q0, model.gamma),
                **interval_columns("kappa_s", kappa_s),
                **interval_columns("near_exponent", self.estimate(model.near)),
            }
        )

    def map_table(self, grid: MapGrid) -> pd.DataFrame:
        """Q₀ and γ at the nodes of any grid; NaN where no path passes."""
        model = self.model
        paths = path_density(great_circle_kernel(grid, *model.spectra.paths))
        onto = model.grid.interpolation(*grid.nodes())
        inside = np.where((paths > 0) & model.grid.contains(*grid.nodes()), 1, np.nan)
        log_q0, gamma = (self.estimate(nodes) @ onto.T * inside for nodes in model.map.T)
        columns = interval_columns("q0", 10**log_q0) | interval_columns("gamma", gamma)
        return node_table(grid).assign(paths=paths, **columns)

    @property
    def log_site(self) -> Floats:
        """The phase's site terms by (station, band): the coda's, and their departure from that."""
        model = self.model
        return model.sites.in_every_band() + self.unknowns[model.station] @ model.station_shapes.T

    def _q_columns(self, log_q0: Ints, gamma: Ints) -> dict[str, Floats]:
        q0 = interval_columns("q0", 10 ** self.estimate(log_q0))
        return q0 | interval_columns("gamma", self.estimate(gamma))


def fit_paths(model: PathModel) -> PathFit:
    """Fit the network and then every path, by Gauss-Newton steps."""
    priors = PathPriors(model)
    unknowns = _fit_network(model, priors)
    # The linear model finds the mean of 1/Q. The middle of log Q lies above that.
    of_map = min(unknowns[model.map[:, 0]].std(), priors.scatter("map q0"))
    variance = of_map**2 + priors.scatter("route q0") ** 2 + priors.scatter("record q0") ** 2
    unknowns[model.log_q0] += np.log(10) * variance / 2
    free = np.r_[model.record.ravel(), model.route.ravel(), model.map.ravel()]
    for _ in range(_MOST_STEPS):
        design, misfit = _equations(model, priors, unknowns, exactly=True)
        step, _ = priors.errors.solve(design[:, free], misfit, model.levels[:2])
        unknowns[free] += step / max(np.abs(step).max() / _LONGEST_STEP, 1)
        if np.abs(step).max() < _CONVERGED:
            break
    return PathFit(model, priors, unknowns, priors.errors.solve(design, misfit, model.levels)[1])


def _fit_network(model: PathModel, priors: PathPriors) -> Floats:
    """The unknowns of the linear model, with the scatters fitted between the steps."""
    unknowns, curved = priors.start(), [model.log_q0, model.gamma, *model.source[:, 1]]
    measurements = model.observed.size
    for _ in range(_MOST_STEPS):
        design, misfit = _equations(model, priors, unknowns, exactly=False)
        step, covariance = priors.errors.solve(design, misfit, model.levels)
        if (kappa_s := unknowns[model.kappa] + step[model.kappa]) < 0:
            # Sites cannot add energy: move to the best fit with κ at zero.
            coupling = covariance.solve(np.eye(1, model.size, model.kappa)[0])
            step -= kappa_s * coupling / coupling[model.kappa]
        if (longest := np.abs(step[curved]).max()) < _LONGEST_STEP:
            residual = misfit - design @ step
            priors.update_gamma_slope(design[measurements:], residual[measurements:], covariance)
            priors.errors.update(design, residual, covariance)
        unknowns += step / max(longest / _LONGEST_STEP, 1)
        if np.sqrt(np.mean(step[model.record[:, 1]] ** 2)) < _CONVERGED / 2:
            break
    return unknowns


def _equations(
    model: PathModel, priors: PathPriors, unknowns: Floats, exactly: bool
) -> tuple[sparse.csr_array, Floats]:
    """The rows of the measurements and of the priors, and what a step should make up of each."""
    predicted, slopes, _ = model.linearised(unknowns, exactly)
    rows, shortfall = priors.linearised(unknowns, exactly)
    return sparse.vstack([slopes, rows], format="csr"), np.r_[model.observed - predicted, shortfall]
