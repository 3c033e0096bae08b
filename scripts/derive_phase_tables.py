"""Tabulate every phase of `PHASE_TABLE` in every built-in 1-D model, with ObsPy's TauP.

    python scripts/derive_phase_tables.py

Times are kept to 10 ms, as second differences, which compress well. The ellipticity coefficients
are EllipticiPy's (Russell, Rudge, Irving and Cottaar, 2022) for ak135, and serve every model. The
relief is the solid surface of the `global` model.
"""

import numpy as np
from ellipticipy.tools import ellipticity_coefficients
from obspy.taup import TauPyModel
from obspy.taup.seismic_phase import SeismicPhase
from obspy.taup.tau_model import TauModel

from data_catalog.readers.model.builtin import (
    PHASE_FORMAT,
    PHASE_TABLES,
    PROFILES,
    TICK_S,
    global_earth,
)
from sssc_core.arrays import Floats
from sssc_core.phases import PHASE_NAMES, PHASE_TABLE, Phase
from sssc_core.rays.distant import (
    DISTANT_DEPTHS_KM,
    DISTANT_DISTANCES_DEG,
    ELLIPTICITY_DEPTHS_KM,
    ELLIPTICITY_DISTANCES_DEG,
)

SHALLOWEST_KM = 0.01  # TauP has no pP from the very surface


def rays(phase: Phase, model: TauModel) -> list[tuple[SeismicPhase, slice]]:
    """TauP's phases for a row, each with the part of its rays that is on the row's branch."""
    found = []
    for name, _, branch in (name.partition(":") for name in phase.taup.split()):
        sampled = SeismicPhase(name, model)
        if sampled.dist is not None and len(sampled.dist) > 1:
            caustic = int(np.argmin(sampled.dist))
            parts = {"ab": slice(caustic + 1), "bc": slice(caustic, None), "": slice(None)}
            found.append((sampled, parts[branch]))
    return found


def curve(phase: Phase, model: TauModel) -> tuple[Floats, list[float]]:
    """The earliest times at `DISTANT_DISTANCES_DEG`, and the distances that rays reach."""
    seconds, ends = np.full(len(DISTANT_DISTANCES_DEG), np.inf), []
    for sampled, part in rays(phase, model):
        x, t, p = np.degrees(sampled.dist[part]), sampled.time[part], sampled.ray_param[part]
        p = np.radians(p)
        for way, along in ((1, DISTANT_DISTANCES_DEG), (-1, 360 - DISTANT_DISTANCES_DEG)):
            # Between two rays, a cubic with their times and slopes.
            width = np.diff(x)[:, None] + 1e-12
            u = (along - x[:-1, None]) / width
            rise = np.diff(t)[:, None]
            bend = (1 - u) * (p[:-1, None] * width - rise) - u * (p[1:, None] * width - rise)
            between = t[:-1, None] + u * rise + u * (1 - u) * bend
            between[(u < 0) | (u > 1)] = np.inf
            seconds = np.minimum(seconds, between.min(axis=0, initial=np.inf))
            folded = 180 + way * (x - 180)
            ends += [(d, s, way * q) for d, s, q in zip(folded, t, p, strict=True) if d <= 180]
            ends += [(180, 0, 0)] * bool(x.min() < 180 < x.max())
    if not ends:
        return np.zeros_like(seconds), [180, 0]
    for (at_deg, at_s, slope), side in ((min(ends), -1), (max(ends), 1)):
        beyond = side * (DISTANT_DISTANCES_DEG - at_deg) > 0
        seconds[beyond] = at_s + slope * (DISTANT_DISTANCES_DEG[beyond] - at_deg)
    known = np.isfinite(seconds)  # a shadow within the range is bridged
    seconds = np.interp(DISTANT_DISTANCES_DEG, DISTANT_DISTANCES_DEG[known], seconds[known])
    return seconds, [min(ends)[0], max(ends)[0]]


def ellipticity(phase: Phase, model: TauModel) -> Floats:
    """σ₀, σ₁ and σ₂ at `ELLIPTICITY_DISTANCES_DEG`, held beyond the phase's range."""
    nearest, farthest = curve(phase, model)[1]
    nearest, farthest = max(nearest, phase.nearest_deg - 5), min(farthest, phase.farthest_deg + 5)
    rows, branches = [], rays(phase, model)
    for distance_deg in np.unique(ELLIPTICITY_DISTANCES_DEG.clip(nearest + 0.05, farthest - 0.05)):
        arrivals = [
            arrival
            for sampled, part in branches
            for arrival in sampled.calc_time(distance_deg)
            if sampled.ray_param[part][-1] <= arrival.ray_param <= sampled.ray_param[part][0]
        ]
        if arrivals:
            first = min(arrivals, key=lambda arrival: arrival.time)
            first.phase.calc_path_from_arrival(first)
            way = -1 if first.purist_distance % 360 > 180 else 1  # it leaves the other way round
            rows.append([distance_deg, *np.multiply(ellipticity_coefficients(first), [1, way, 1])])
    at, *sigmas = np.transpose([r for r in rows if np.isfinite(r).all()] or [[0, 0, 0, 0]])
    return np.stack([np.interp(ELLIPTICITY_DISTANCES_DEG, at, sigma) for sigma in sigmas], axis=-1)


def at_depths(name: str, depths_km: Floats) -> list[TauModel]:
    """A model with a source at each depth."""
    model = TauPyModel(name).model
    return [model.depth_correct(max(depth_km, SHALLOWEST_KM)) for depth_km in depths_km]


def main() -> None:
    """Write the bundled file."""
    arrays = {}
    for name in PROFILES:
        models = at_depths(name, DISTANT_DEPTHS_KM)
        seconds = np.zeros((len(PHASE_TABLE), len(models), len(DISTANT_DISTANCES_DEG)))
        ranges = np.zeros((*seconds.shape[:2], 2)) + np.array([0, 180])
        for row, depth in np.ndindex(seconds.shape[:2]):
            if PHASE_TABLE[row].layer is None:
                seconds[row, depth], ranges[row, depth] = curve(PHASE_TABLE[row], models[depth])
        ticks = np.diff(np.round(seconds / TICK_S), n=2, prepend=np.zeros((*ranges.shape[:2], 2)))
        arrays[f"{name}_ticks"] = ticks.astype(np.int32)
        arrays[f"{name}_range_deg"] = ranges.astype(np.float16)
    models = at_depths("ak135", ELLIPTICITY_DEPTHS_KM)
    sigmas = [[ellipticity(phase, model) for model in models] for phase in PHASE_TABLE]
    layers = global_earth().layers
    np.savez_compressed(
        PHASE_TABLES,
        format=PHASE_FORMAT,
        phases=PHASE_NAMES,
        ellipticity_s=np.array(sigmas, np.float16),
        latitude=layers.latitude,
        longitude=layers.longitude,
        relief_hm=np.round(-10 * layers.values[..., 0, 0]).astype(np.int8),
        **arrays,
    )


if __name__ == "__main__":
    main()
