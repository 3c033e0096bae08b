"""How far the times that locators interpolate from the exports are from those of `sssc predict`.

python benchmarks/exports.py PROJECT
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from nllgrid import NLLGrid
from scipy.interpolate import RegularGridInterpolator

import sssc
from data_catalog.readers.idc import IdcFolder
from sssc_core.comparison.idc import IdcModel
from sssc_core.forward import RayPaths
from sssc_core.phases import PHASE_INDEX

STATIONS, SOURCES, DEPTH_KM = 3, 2000, 10.0
RANGES_DEG = {"Pn": (2, 15), "Pg": (0.2, 8), "Sn": (2, 15), "Lg": (0.2, 8)}


def nonlinloc_s(header: Path, paths: pd.DataFrame) -> pd.Series:
    """Trilinear, as in NonLinLoc; NaN outside the grid."""
    grid = NLLGrid(str(header))
    corners = zip(
        grid.get_xyz(0, 0, 0), grid.get_xyz(*np.subtract(grid.array.shape, 1)), strict=True
    )
    axes = [
        np.linspace(*ends, count) for ends, count in zip(corners, grid.array.shape, strict=True)
    ]
    where = *grid.project(paths.longitude.to_numpy(), paths.latitude.to_numpy()), paths.depth_km
    return pd.Series(RegularGridInterpolator(axes, grid.array, bounds_error=False)(where))


def main(project: str, folder: Path) -> None:
    """Print the rms and the 99th percentile of the misses, by format and phase."""
    run, random, misses = sssc.open_run(project), np.random.default_rng(0), []
    names = run.stations[:: max(len(run.stations) // STATIONS, 1)][:STATIONS]
    sssc.export("idc", folder, stations=names, depth_km=DEPTH_KM, project=project)
    sssc.export("nonlinloc", folder, stations=names, phases=run.phases, project=project)
    files, stations = IdcFolder(folder), [run.cubes.stations[name] for name in names]
    idc = IdcModel(files.tables(), stations, lambda n, p: files.grids(names[n], names[n], p))
    for row, name in enumerate(names):
        site = run.cubes.stations[name].site
        for phase in run.phases:
            path = random.uniform(*RANGES_DEG[phase], SOURCES), random.uniform(0, 360, SOURCES)
            latitude, longitude = site.destination(*path)
            paths = pd.DataFrame(
                {"latitude": latitude, "longitude": longitude, "depth_km": DEPTH_KM}
            )
            rays = RayPaths.of(row, PHASE_INDEX[phase], latitude, longitude, DEPTH_KM)
            times_s = {
                "idc": idc.predict_picks(rays).time_s,
                "nonlinloc": nonlinloc_s(folder / f"time/sssc.{phase}.{name}.time.hdr", paths),
            }
            true_s = run.predict(name, phase, latitude, longitude, DEPTH_KM).travel_time_s
            misses.append(pd.DataFrame(times_s).sub(true_s, axis=0).abs().assign(phase=phase))
    by_phase = pd.concat(misses).groupby("phase")
    rms_s = by_phase.agg(lambda miss_s: np.sqrt((miss_s**2).mean()))
    print(pd.concat({"rms, s": rms_s, "99%, s": by_phase.quantile(0.99)}, axis=1).round(3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
