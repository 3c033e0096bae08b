"""The demo: make a synthetic bulletin, and calibrate on it."""

import pandas as pd
from prefect import flow

from data_catalog.catalog import ingest_files
from data_catalog.demo import write_inputs
from data_catalog.project import Project
from data_catalog.store.runs import Run
from flows.calibration import calibrate
from tasks.calibration.demo import demo_places, make_picks


@flow(name="demo")
def demo(project: Project) -> Run:
    """Fill a project with synthetic picks at real stations, and run the main job."""
    stations, events = demo_places()
    picks = pd.concat(make_picks.map(project.folder, stations.station))
    ingest_files(project.folder, [write_inputs(project.folder, stations, events, picks)])
    return calibrate.fn(project)
