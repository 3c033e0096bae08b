"""How sharply a tomography sees each node of a map."""

import numpy as np

from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.tomography.grid import MapGrid
from sssc_core.tomography.inversion import Inversion

_AZIMUTHS_DEG = np.array([0.0, 45.0, 90.0, 135.0])


def resolution_km(fit: Inversion, name: str, grid: MapGrid) -> Floats:
    """Twice the standard deviation of the Gaussian that matches each node's resolution surface.

    The inversion's response to a plane wave is the Fourier transform of that surface, at every
    node at once. A Gaussian's transform falls to half at the wavenumber √(2 ln 2) / σ, so a few
    dozen solves stand in for one per node. The result is at least the grid's spacing, and is NaN
    where no path passes or no wavelength is half recovered.
    """
    nodes = sphere.unit_vectors(*grid.nodes())
    # Distance from a pole a quarter turn away rises at one rate everywhere: a plane wave's phase.
    middle = np.mean(grid.latitude), np.mean(grid.longitude)
    poles = sphere.unit_vectors(*sphere.destination(*middle, 90.0, _AZIMUTHS_DEG))
    across_km = np.arccos(np.clip(nodes @ poles.T, -1, 1)) * sphere.EARTH_RADIUS_KM
    spacing_km = grid.spacing_deg * sphere.KM_PER_DEG
    longest_km = 4 * max(grid.shape) * spacing_km
    wavelengths_km = 2 * spacing_km * 2 ** np.arange(0, np.log2(longest_km / spacing_km), 2 / 3)

    def response(wavelength_km: float) -> Floats:
        phase = 2 * np.pi * across_km / wavelength_km
        waves = np.hstack([np.cos(phase), np.sin(phase)])
        return np.asarray(np.sum(fit.recover(name, waves) * waves, axis=1) / _AZIMUTHS_DEG.size)

    kernel = fit.blocks[name].kernel
    pending = abs(kernel).T @ fit.kept.astype(float) > 0
    half_km = np.full(grid.size, np.nan)
    before: Floats
    shorter_km, before = wavelengths_km[0], np.zeros(grid.size)
    for wavelength_km in wavelengths_km:
        now = response(wavelength_km)
        crossed = pending & (now >= 0.5)
        share = (0.5 - before[crossed]) / (now - before)[crossed]
        half_km[crossed] = shorter_km * (wavelength_km / shorter_km) ** share
        pending &= ~crossed
        shorter_km, before = wavelength_km, now
        if not pending.any():
            break
    return np.maximum(half_km * np.sqrt(2 * np.log(2)) / np.pi, spacing_km)
