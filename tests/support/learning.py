"""Projects of synthetic picks from a hidden Earth, to learn models from."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import tomli_w

from data_catalog.catalog import ingest_files
from data_catalog.project import Project
from data_catalog.readers.model import load_model
from data_catalog.readers.tables import iso_times
from data_catalog.store.runs import start_run
from flows.calibration import make_corrections
from flows.model import learn_model
from sssc.api.run import Corrections
from sssc_core.station import Site
from tasks.calibration import driver
from tests.support.models import box, region

# The network straddles the antimeridian, in the south.
WEST, EAST = box(168, 180, -40, -20), box(180, 192, -40, -20)
PLAIN = [region("west", WEST), region("east", EAST)]


def write_regions(path, regions, **top):
    path.write_text(tomli_w.dumps({"background": "iasp91"} | top | {"region": regions}))


def synthetic_project(folder, hidden, phases=("Pn",), stations=8, events=36, delay_s=None):
    """A project whose model, "start.toml", is `PLAIN`, and whose picks are from hidden regions.

    Picks have 0.1 s of noise and origin times 0.2 s. `delay_s` adds more, given the table of picks.
    """
    random = np.random.default_rng(1)
    folder.mkdir(exist_ok=True)
    write_regions(folder / "hidden.toml", hidden)
    write_regions(folder / "start.toml", PLAIN)
    row, column = np.divmod(np.arange(stations), 4)
    sites = pd.DataFrame(
        {"station": [f"S{n}" for n in range(stations)], "elevation_m": 0}
        | {"latitude": -33.5 + 7 * row / row.max(), "longitude": 175.5 + 3 * column}
    )
    origins = pd.DataFrame(
        {"event": [f"E{n}" for n in range(events)], "time": 1e9 + 1e4 * np.arange(events)}
        | {"latitude": random.uniform(-34, -26, events), "gt_km": 1}
        | {"longitude": random.uniform(175, 185, events), "depth_km": random.uniform(0, 20, events)}
    )
    late_s = origins.time + random.normal(0, 0.2, events)
    model, parts = load_model("hidden.toml", folder), []
    for site in sites.itertuples():
        place = Site(site.latitude, site.longitude)
        distance_deg, _ = place.distance_azimuth(origins.latitude, origins.longitude)
        for phase in phases:
            field = model.trace(place, phase, distance_deg.max() + 0.5, 20)
            time = late_s + field.times_s(origins.latitude, origins.longitude, origins.depth_km)
            picks = origins[["event"]].assign(station=site.station, phase=phase, time=time)
            parts.append(picks[(distance_deg < 2.5) if phase[1] == "g" else (distance_deg > 2)])
    picks = pd.concat(parts, ignore_index=True)
    picks["time"] += random.normal(0, 0.1, len(picks)) + (delay_s(picks) if delay_s else 0)
    for name, table in {"stations": sites, "events": origins, "picks": picks}.items():
        times = {"time": iso_times(table.time.to_numpy())} if "time" in table else {}
        table.assign(**times).to_csv(folder / f"{name}.csv", index=False)
    project = configured(folder, grid={"phases": list(phases)})
    ingest_files(folder, [folder / f"{name}.csv" for name in ("stations", "events", "picks")])
    return project


def configured(folder, **tables):
    """The project, with these settings over a few that keep it small."""
    usual = {
        "grid": {"phases": ["Pn"], "radius_deg": 13, "depths_km": [0, 20], "spacing_deg": 1},
        "model": {"source": "start.toml"},
        "validation": {"folds": 8, "sparse_draws": 0},
        "about": {"synthetic": True},
    }
    merged = {name: usual.get(name, {}) | tables.get(name, {}) for name in usual | tables}
    (folder / "sssc.toml").write_text(tomli_w.dumps(merged))
    return Project.open(folder)


def learn_here(project, way, name):
    """What the flow does, without starting a cluster. Returns the model and the rms by row."""
    scores = learn_model.fn(project, way, project.folder / name)
    return load_model(name, project.folder), scores.groupby("times").rms_s.max()


def calibrate_here(project):
    """Likewise for a calibration, less its report. Returns its corrections."""
    driver.check_input(project)
    with start_run(project, driver.input_hashes(project)) as run:
        with patch("flows.calibration.write_report"):
            make_corrections(project, run)
        run.publish()
    return Corrections(run)
