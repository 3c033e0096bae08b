"""What the tests of amplitude calibration share."""

import numpy as np
import pandas as pd
from obspy.geodetics import locations2degrees

import sssc
from data_catalog.catalog import read_catalog
from data_catalog.project import Project
from data_catalog.store.amplitude.results import AmplitudeResults
from flows.amplitude.stages import measure_spectra
from sssc_core.amplitude.network import NetworkSpectra
from tasks.amplitude.plan import plan_measurements

BANDS_HZ = 2.0 ** np.arange(-3.5, 4.1, 0.5)


def measure_here(folder):
    """The stage `measure` of a project, without the wait for a cluster."""
    project = Project.open(folder)
    results = AmplitudeResults.of(project)
    measure_spectra(plan_measurements(results, read_catalog(project.folder), "iasp91"))
    return results


def fitted_sources(folder, bulletins, settings):
    """A project's results as far as the sources."""
    (folder / "sssc.toml").write_text(f"[amplitude]\n{settings}")
    sssc.ingest(bulletins, project=folder)
    sssc.amplitude.pairs(project=folder)
    results = measure_here(folder)
    sssc.amplitude.sources(project=folder)
    return results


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


def blank_network(rng, epicentres, stations, bands_hz):
    """Records of events at all of so many stations within 5° of (0, 0), to be filled in."""

    def table(noun, places):
        names = [f"{noun}{number:02}" for number in range(len(places))]
        return pd.DataFrame(places, columns=["latitude", "longitude"]).assign(**{noun: names})

    sites = rng.uniform(-5, 5, (stations, 2))
    event, station = np.divmod(np.arange(len(epicentres) * stations), stations)
    km = 111.195 * locations2degrees(*epicentres[event].T, *sites[station].T)
    amplitude, noise, log_coda, share = (
        np.full((km.size, count, bands_hz.size), np.nan) for count in (4, 4, 12, 3)
    )
    records = event, station, km, 0 * event, np.zeros(noise.shape, bool), amplitude, noise
    places = table("event", epicentres), table("station", sites)
    return NetworkSpectra(*places, bands_hz, *records, log_coda, share)
