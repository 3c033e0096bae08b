"""What the tests of amplitude calibration share."""

import numpy as np
import pandas as pd
from obspy.geodetics import locations2degrees

from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.amplitude.results import Results
from tasks.amplitude.measure import measure_event, store_spectra, survey

BANDS_HZ = 2.0 ** np.arange(-3.5, 4.1, 0.5)


def measure_here(folder):
    """The stage `measure` of a project, without the wait for a cluster."""
    project = Project.open(folder)
    found = survey(project, read_catalog(project.folder))
    store_spectra(found, measure_event.map(found.setup, found.sources))
    return Results.of(project)


def two_provinces(west_q0, east_q0, scatter=0.05):
    """Synthetic Lg amplitudes at 1 and 4 Hz, with Q = Q₀ √f on each side of the date line."""
    rng = np.random.default_rng(0)

    def scattered(noun, count):
        table = {
            noun: [f"{noun[0].upper()}{number}" for number in range(count)],
            f"{noun}_latitude": rng.uniform(-3, 3, count),
            f"{noun}_longitude": rng.uniform(175, 185, count),
            f"{noun}_term": rng.normal(0, 0.2, count),
        }
        return pd.DataFrame(table)

    rows = scattered("event", 30).merge(scattered("station", 20), how="cross")
    rows = rows.merge(pd.DataFrame({"frequency_hz": [1.0, 4.0]}), how="cross")
    ends = rows.filter(like="itude")
    km = 111.195 * locations2degrees(*ends.to_numpy().T)
    longitudes = ends.filter(like="longitude")
    west = ((180 - longitudes.min(axis=1)) / np.ptp(longitudes, axis=1)).clip(0, 1)
    loss = np.pi * rows["frequency_hz"] ** 0.5 * km / 3.5 * (west / west_q0 + (1 - west) / east_q0)
    rows["transfer"] = np.log10(np.exp(-loss) / np.sqrt(100 * km)) + rows["station_term"]
    logs = rows["transfer"] + rows["event_term"] + rng.normal(0, scatter, len(rows))
    rows[longitudes.columns] = (longitudes + 180) % 360 - 180
    return rows.assign(amplitude=10**logs)[km > 100].reset_index(drop=True)
