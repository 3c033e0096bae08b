"""A synthetic run whose corrections are drawn from a formula, at awkward stations."""

import numpy as np
import pandas as pd

import sssc
from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.results import write_json, write_tables
from data_catalog.store.runs import start_run
from data_catalog.writers.tables import write_table
from sssc_core.calibration import Grid
from sssc_core.calibration.layout import regional_axes, teleseismic_axes

FORMULA = "=1+2"
STATIONS = pd.DataFrame(
    [
        ("HIGH", 40.3, -105.6, 3000.0, "US"),
        ("DATE", 51.9, -176.7, 100.0, ""),
        ("POLE", 85.2, -62.4, 0.0, ""),
        ("LONGCODE", 41.0, -104.0, 0.0, ""),
        (FORMULA, 39.0, -104.0, 0.0, ""),
        ("../up", 39.0, -106.0, 0.0, ""),
        ("TWIN", 40.0, -103.0, 0.0, "AA"),
        ("TWIN", 42.0, -107.0, 0.0, "BB"),
    ],
    columns=["station", "latitude", "longitude", "elevation_m", "network"],
)
SETTINGS = """
[about]
synthetic = true
[grid]
radius_deg = 6
depths_km = [0, 15]
[stations.DATE]
phases_off = ["Lg"]
"""


def draw_run(folder, deepest_km=0):
    """Publish a run with no reference events, without tracing or kriging.

    With `deepest_km`, its planes reach that depth, and it has cubes of teleseismic P.
    """
    sssc.init(folder)
    (folder / "sssc.toml").write_text(SETTINGS)
    write_table(STATIONS, folder / "stations.csv")
    sssc.ingest(folder / "stations.csv", project=folder)
    project, stations = Project.open(folder), sssc.catalog(project=folder).stations
    with start_run(project, {}) as run:
        profile = reference_times("iasp91").profile
        grid = project.settings.grid
        planes_km = [] if deepest_km else grid.depths_km
        layout = {
            phase: regional_axes(phase, Grid(grid.radius_deg, step_deg), planes_km, deepest_km)
            for phase, step_deg in grid.spacing_deg.items()
        }
        if deepest_km:
            layout["P"] = teleseismic_axes(deepest_km)
        cubes = Cubes.create(run.folder, stations, project.settings, layout, profile)
        for number, (phase, (grid, depths_km)) in enumerate(layout.items()):
            depth_km, north, east = np.meshgrid(depths_km, *[grid.axis_deg] * 2, indexing="ij")
            model_s = 1 + number + np.sin(east / 3) + 0.1 * north + depth_km / 30
            sigma_s = 0.5 + 0.04 * north.clip(-8, 8)
            for row in range(len(stations)):
                cubes.write(phase, "model", row, model_s)
                cubes.write(phase, "correction", row, model_s + np.cos(row + north / 4))
                cubes.write(phase, "sigma", row, sigma_s)
                cubes.write(phase, "moho_km", row, 35 + 0 * east[0])
        write_json(run.folder, "fitted", {"errors": {}})
        write_json(run.folder, "metrics", {"synthetic": True})
        events = pd.DataFrame(columns=["event", "time", "latitude", "longitude", "depth_km"])
        residuals = pd.DataFrame(columns=["event", "station", "phase"])
        write_tables(run.folder, {"stations": stations, "events": events, "residuals": residuals})
        run.publish()
    return folder
