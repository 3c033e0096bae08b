"""Sparse least-squares tomography, for Pn times, surface-wave speeds and Q alike.

A problem is a set of named blocks of unknowns whose effects on the data add up:

    grid = MapGrid.covering_paths(lat1, lon1, lat2, lon2, spacing_deg=1)
    blocks = {
        "slowness": Block.field(grid, great_circle_kernel(grid, lat1, lon1, lat2, lon2)),
        "event": Block.terms(event_number, damping=1 / 2.0),
    }
    fit = invert(blocks, residual_s, sigma_s, groups=event_number, outlier_sigmas=4)
    fit.values["slowness"].reshape(grid.shape)
"""

from sssc_core.tomography.blocks import Block
from sssc_core.tomography.grid import MapGrid
from sssc_core.tomography.inversion import Inversion, invert
from sssc_core.tomography.kernels import great_circle_kernel, path_density
from sssc_core.tomography.resolution import resolution_km

__all__ = [
    "Block",
    "Inversion",
    "MapGrid",
    "great_circle_kernel",
    "invert",
    "path_density",
    "resolution_km",
]
