"""Tomography: maps of the change in speed of the crust, the mantle lid and the mantle under it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from sssc_core.arrays import Bools, Floats
from sssc_core.model import Earth, Raster
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.model.learning.problem import (
    OUTLIER_SIGMAS,
    LinearProblem,
    ModelSolution,
)
from sssc_core.model.learning.steps import RaySteps
from sssc_core.model.perturbed import LAYERS, WAVES, layer_weights
from sssc_core.phases import is_shear
from sssc_core.sphere import KM_PER_DEG
from sssc_core.tomography import Block, Inversion, MapGrid, invert, path_density, resolution_km

_MAPS = len(WAVES) * len(LAYERS)
_MARGIN_NODES = 3  # over the outer two, the maps fade into the starting model
_CORRELATION_KM = 300.0
# By layer: the anomalies' size relative to the lid's, the prior of their mean, and their limit.
_SPREAD, _LEVEL_SD, _LARGEST = np.tile([[3, 1, 0.5], [0.03, 0.015, 0.007], [0.25, 0.1, 0.06]], 2)


@dataclass(frozen=True)
class SpeedAnomalies:
    """The unknowns are changes in ln(speed), on (wave, layer, node).

    Each map is a level plus a field m that costs weight² ∫ |∇m|² + (m / 300 km)². So beyond the
    rays a map returns to its level within a few hundred km.
    """

    grid: MapGrid

    @classmethod
    def under(cls, picks: ModelPicks, spacing_deg: float) -> Self:
        """Maps with roughly square cells, under the paths of some picks."""
        margin_deg = _MARGIN_NODES * spacing_deg
        ends = picks.latitude, picks.longitude, picks.station_latitude, picks.station_longitude
        grid = MapGrid.covering_paths(*ends, spacing_deg, margin_deg)
        step_deg = spacing_deg / np.cos(np.radians(grid.latitude.mean()))
        wider_deg = _MARGIN_NODES * step_deg - margin_deg
        west, east = grid.longitude[0] - wider_deg, grid.longitude[-1] + wider_deg
        if grid.periodic or east - west + 2 * step_deg >= 360:
            return cls(grid)
        return cls(MapGrid(grid.latitude, np.arange(west, east + step_deg, step_deg)))

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return _MAPS * self.grid.size

    def raster(self, values: Floats) -> Raster:
        """Something known for each unknown, on (latitude, longitude, wave, layer)."""
        maps = values.reshape(len(WAVES), len(LAYERS), *self.grid.shape).transpose(2, 3, 0, 1)
        return Raster(self.grid.latitude, self.grid.longitude, np.ascontiguousarray(maps))

    @staticmethod
    def vector(raster: Raster) -> Floats:
        """The inverse of `raster`."""
        return raster.values.transpose(2, 3, 0, 1).astype(float).ravel()

    def kernel(self, steps: RaySteps, earth: Earth, station: str) -> sparse.csr_array:
        """A ray is quicker by the time that it spends about a node, times the change there."""
        nodes = self.grid.interpolation(steps.latitude, steps.longitude)
        weights = -steps.time_s * layer_weights(steps.depth_km, steps.in_mantle)
        waves = np.array([not is_shear(steps.phase), is_shear(steps.phase)])
        parts = [steps.summed(weight * own) @ nodes for own in waves for weight in weights]
        return sparse.hstack(parts, "csr")

    def solve(self, problem: LinearProblem, weight: float | None = None) -> ModelSolution:
        """The best maps. A weight of None is chosen by leaving out whole clusters."""
        fit = invert(
            self._blocks(problem, weight),
            problem.data_s,
            problem.sigma_s,
            groups=problem.picks.clusters(),
            outlier_sigmas=OUTLIER_SIGMAS,
            least_spread=1.0,
        )
        return ModelSolution(self._values(fit), fit.kept, fit.blocks["fields"].smoothing or 0.0)

    def refit(self, problem: LinearProblem, weight: float, use: Bools) -> Floats:
        """The best maps for some of the picks."""
        blocks = self._blocks(problem, weight)
        return self._values(invert(blocks, problem.data_s, problem.sigma_s, use=use))

    def appraise(self, problem: LinearProblem, solution: ModelSolution) -> tuple[Floats, Floats]:
        """For each unknown, the rays that pass it, and the resolution in km or NaN."""
        kernel = problem.traced.kernel
        rays = path_density(kernel[np.flatnonzero(solution.kept)]).reshape(_MAPS, -1)
        columns = np.arange(self.size).reshape(_MAPS, -1)
        sampled = np.flatnonzero(rays.any(axis=1))
        blocks = self._blocks(problem, solution.weight)
        del blocks["fields"]
        for n in sampled:
            weight = solution.weight / _SPREAD[n]
            blocks[str(n)] = Block(kernel[:, columns[n]], self._roughness, weight)
        fit = invert(blocks, problem.data_s, problem.sigma_s, use=solution.kept)
        sharpness_km = np.full(rays.shape, np.nan)
        for n in sampled:
            sharpness_km[n] = resolution_km(fit, str(n), self.grid)
        return rays.ravel().astype(float), sharpness_km.ravel()

    def _blocks(self, problem: LinearProblem, weight: float | None) -> dict[str, Block]:
        kernel = problem.traced.kernel
        unsampled = ~path_density(kernel).reshape(_MAPS, -1).any(axis=1)
        roughness = sparse.block_diag([self._roughness / spread for spread in _SPREAD], "csr")
        return {
            "fields": Block(kernel, roughness, weight, held=np.repeat(unsampled, self.grid.size)),
            "levels": Block(kernel @ self._levels, damping=1.0),
            "events": problem.events,
        }

    def _values(self, fit: Inversion) -> Floats:
        maps = (fit.values["fields"] + self._levels @ fit.values["levels"]).reshape(_MAPS, -1)
        return np.ravel(np.clip(maps, -_LARGEST[:, None], _LARGEST[:, None]) * self._taper)

    @cached_property
    def _roughness(self) -> sparse.csr_array:
        cell = self.grid.spacing_deg * KM_PER_DEG / _CORRELATION_KM
        return sparse.vstack(
            [self.grid.roughness(), cell * sparse.eye_array(self.grid.size)], "csr"
        )

    @cached_property
    def _levels(self) -> sparse.csr_array:
        return sparse.kron(sparse.diags_array(_LEVEL_SD), np.ones((self.grid.size, 1)), "csr")

    @cached_property
    def _taper(self) -> Floats:
        """1, but for the nodes at an edge. A pole is no edge, nor is the seam of a full circle."""
        row, column = (np.arange(count, dtype=float) for count in self.grid.shape)
        south, north = (np.inf if abs(edge) == 90 else 0 for edge in self.grid.latitude[[0, -1]])
        inward = np.minimum.outer(
            np.minimum(row + south, row[::-1] + north),
            np.minimum(column, column[::-1]) + (np.inf if self.grid.periodic else 0),
        )
        return np.minimum(inward / (_MARGIN_NODES - 1), 1).ravel()
