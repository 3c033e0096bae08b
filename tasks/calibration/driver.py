"""Starting a run: checking its input, and laying its store out."""

import logging

import numpy as np
import pandas as pd

from data_catalog.catalog import catalog_fingerprint, read_catalog
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.readers.model import earth_fingerprint, load_model
from data_catalog.settings import Settings
from data_catalog.settings.calibration import REFERENCES
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.workspace import Workspace
from data_catalog.store.limits import check_size
from data_catalog.store.runs import Run
from sssc_core.arrays import Bools
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import Grid
from sssc_core.calibration.layout import Layout, regional_axes, teleseismic_axes
from sssc_core.calibration.times import REGIONAL_DEG, TELESEISMIC_DEG
from sssc_core.errors import InputError, did_you_mean
from sssc_core.learning.selection import Selection, select
from sssc_core.phases import CANDIDATES
from tasks.model.inputs import check_learning

log = logging.getLogger("sssc.calibrate")

_BACKGROUND_STATIONS = 200  # enough to find a typical column
_FEWEST_TELESEISMIC = 10  # picks of a wave, for it to get cubes


def input_hashes(project: Project) -> dict[str, str]:
    """What a run's results depend on, besides the settings."""
    model = earth_fingerprint(project.settings.model.source, project.folder)
    hashes = {"catalog": catalog_fingerprint(project.folder), "model": model}
    if (reference := project.settings.model.reference) not in REFERENCES:
        hashes["reference"] = earth_fingerprint(reference, project.folder)
    return hashes


def check_input(project: Project) -> None:
    """Refuse a bad model, choice of stations or grid, before the workers are started."""
    settings, catalog = project.settings, read_catalog(project.folder)
    load_model(settings.model.source, project.folder)
    load_model(settings.model.reference, project.folder)
    check_learning(settings, project.folder)
    stations, grid = int(_is_calibrated(catalog, project).sum()), settings.grid
    depths = min(len(axes.depths_km) for axes in _regional_layout(catalog, settings).values())
    spacing_deg = {str(phase): grid.spacing_deg[phase] for phase in grid.phases}
    check_size(project.folder, stations, grid.radius_deg, spacing_deg, depths)


def lay_out(project: Project, run: Run, catalog: Bulletin) -> tuple[Workspace, Selection]:
    """Make the run's empty store, and leave the stations and the bulletin for the jobs."""
    settings = project.settings
    model = load_model(settings.model.source, project.folder)
    for note in model.notes:
        log.info("%s", note)
    ordinary_too = settings.kriging.events != "reference"
    selection = select(catalog, _is_calibrated(catalog, project), ordinary_too)
    stations = selection.stations[["station", "latitude", "longitude", "elevation_m"]]
    calibrated = stations[: selection.calibrated]
    some = calibrated[:: len(calibrated) // _BACKGROUND_STATIONS + 1]
    columns = model.earth.columns(some.latitude.to_numpy(float), some.longitude.to_numpy(float))

    layout = dict(_regional_layout(catalog, settings))
    for wave in "PS" if settings.grid.teleseismic else ():
        is_distant = selection.distances_deg(wave).between(REGIONAL_DEG, TELESEISMIC_DEG)
        if CANDIDATES[wave][0] in layout and is_distant.sum() >= _FEWEST_TELESEISMIC:
            layout[wave] = teleseismic_axes(_deepest_km(catalog.events))
    Cubes.create(run.folder, calibrated, settings, layout, columns.typical())
    work = Workspace.open(run.folder)
    work.put("stations", stations)
    work.put_bulletin("selected", selection.numbered)
    return work, selection


def _regional_layout(catalog: Bulletin, settings: Settings) -> Layout:
    grid, deepest_km = settings.grid, _deepest_km(catalog.events)
    return {
        phase: regional_axes(
            phase, Grid(grid.radius_deg, grid.spacing_deg[phase]), grid.depths_km, deepest_km
        )
        for phase in grid.phases
    }


def _deepest_km(events: pd.DataFrame) -> float:
    return float(np.nanmax(events.depth_km.to_numpy(float), initial=0))


def _is_calibrated(catalog: Bulletin, project: Project) -> Bools:
    stations = catalog.stations
    if stations.empty:
        raise InputError('The catalog has no stations. Add some with "sssc ingest FILE".')
    settings, known = project.settings, {*stations.station, *stations.code}
    for key, names, allowed in (
        ("grid.stations", settings.grid.stations, known),
        ("stations", settings.stations, set(stations.station)),
    ):
        if unknown := [name for name in names if name not in allowed]:
            raise InputError(
                f'{project.folder / SETTINGS_FILE}: {key}: station "{unknown[0]}" is not in the '
                f"catalog.{did_you_mean(unknown[0], allowed)}"
            )
    wanted = settings.grid.stations or known
    return np.asarray(stations.station.isin(wanted) | stations.code.isin(wanted))
