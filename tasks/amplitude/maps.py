"""Stage 5: Q maps by both methods, their comparison, and kriged stress drop and Q."""

import logging

import numpy as np
import pandas as pd

from data_catalog.amplitudes.results import Results
from data_catalog.amplitudes.stored import Spectra, Tomography, paths_between
from sssc_core import sphere
from sssc_core.amplitudes import model
from sssc_core.amplitudes.q_maps import Paths, invert_path_q
from sssc_core.amplitudes.surfaces import krige_surface
from sssc_core.arrays import Floats
from sssc_core.tomography import MapGrid, great_circle_kernel, path_density
from tasks.amplitude.tomography import run_tomography, why_unfit

log = logging.getLogger("sssc.amplitude")

_USUAL_STRESS_DROP_MPA = 3.0
_UPPER_HZ = 5.0  # path Q is mapped here and at 1 Hz, and the two maps give γ
_COLUMNS = {
    "path_q_map": ["phase", "latitude", "longitude", "q0", "gamma", "paths"],
    "comparison": [
        "phase",
        "event",
        "station",
        "distance_km",
        "q0",
        "gamma",
        "tomography_q0",
        "tomography_gamma",
        "flagged",
    ],
    "kriged": ["quantity", "latitude", "longitude", "value", "low", "high"],
    "kriging": ["quantity", "places", "length_km", "rms", "rms_of_mean", "coverage_90"],
}


def make_maps(results: Results) -> None:
    """Write the tomography, path_q_map.csv, comparison.csv, kriged.csv and kriging.csv."""
    with results.stage("maps"):
        events, stations, sources = map(results.read, ("events", "stations", "sources"))
        rows = Spectra.read(results).table(events, stations)
        rows = rows[why_unfit(results, rows) == ""]
        tomography = run_tomography(results, rows, _all_sources(results, events, sources))

        tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _COLUMNS}
        fields = {}
        resolved = results.read("paths").query("resolved")
        if len(resolved):
            grid = _paths(resolved, events, stations).grid(results.settings.maps.spacing_deg)
        for phase, fits in resolved.groupby("phase", sort=False):
            paths = _paths(fits, events, stations)
            tables["path_q_map"].append(_path_q_map(grid, paths, fits).assign(phase=phase))
            if phase in tomography.phases:
                tables["comparison"].append(_comparison(results, tomography, phase, paths, fits))
            fields[f"{phase} q0"] = (grid, *paths.midpoints(), *_log_estimate(fits, "q0", ""))
            gamma_sigma = (fits["gamma_high"] - fits["gamma_low"]).to_numpy() / 2 / model.Z_90
            fields[f"{phase} gamma"] = (
                grid,
                *paths.midpoints(),
                fits["gamma"].to_numpy(),
                gamma_sigma,
            )
        known = sources.dropna(subset=["stress_drop_low_mpa", "stress_drop_high_mpa"])
        if len(known):
            places = known["latitude"].to_numpy(), known["longitude"].to_numpy()
            around = Paths(*places, *places).grid(results.settings.maps.spacing_deg)
            fields["stress_drop_mpa"] = (
                around,
                *places,
                *_log_estimate(known, "stress_drop", "_mpa"),
            )
        for quantity, field in fields.items():
            for name, table in _kriged(quantity, *field).items():
                tables[name].append(table)
        for name, columns in _COLUMNS.items():
            results.write(name, pd.concat(tables[name] or [pd.DataFrame(columns=columns)])[columns])
    flags = [flag for table in tables["comparison"] for flag in table["flagged"]]
    log.info(
        "Mapped Q for %d phases. The methods differ on %d of %d paths.",
        len(tomography.phases),
        sum(flags),
        len(flags),
    )


def _all_sources(results: Results, events: pd.DataFrame, sources: pd.DataFrame) -> pd.DataFrame:
    """The source terms from pairs, and for other events a guess from the catalog's magnitude."""
    found = sources[sources["corner_bound"] == ""].dropna(subset="moment_nm")
    others = events[~events["event"].isin(found["event"])]
    moment_nm = 10 ** model.log_moment(others["magnitude"])
    corner_hz = model.corner_hz(moment_nm, _USUAL_STRESS_DROP_MPA)
    guessed = others.assign(moment_nm=moment_nm, corner_hz=corner_hz, held=False)
    return pd.concat([found.assign(held=results.settings.maps.hold_sources), guessed])


def _paths(fits: pd.DataFrame, events: pd.DataFrame, stations: pd.DataFrame) -> Paths:
    return paths_between(
        events.set_index("event").loc[fits["event"]],
        stations.set_index("station").loc[fits["station"]],
    )


def _log_estimate(table: pd.DataFrame, name: str, unit: str) -> tuple[Floats, Floats]:
    value, low, high = (
        np.log10(table[name + end + unit].to_numpy()) for end in ("", "_low", "_high")
    )
    return value, (high - low) / 2 / model.Z_90


def _nodes(grid: MapGrid) -> pd.DataFrame:
    latitude, longitude = grid.nodes()
    return pd.DataFrame({"latitude": latitude, "longitude": sphere.wrap_longitude(longitude)})


def _path_q_map(grid: MapGrid, paths: Paths, fits: pd.DataFrame) -> pd.DataFrame:
    log_q0, sigma = _log_estimate(fits, "q0", "")
    q0 = invert_path_q(grid, paths, log_q0, sigma)
    upper = invert_path_q(
        grid, paths, log_q0 + fits["gamma"].to_numpy() * np.log10(_UPPER_HZ), sigma
    )
    crossings = path_density(great_circle_kernel(grid, *paths))
    table = _nodes(grid).assign(
        q0=q0, gamma=np.log(upper / q0) / np.log(_UPPER_HZ), paths=crossings
    )
    table.loc[crossings == 0, ["q0", "gamma"]] = np.nan
    return table


def _comparison(
    results: Results, tomography: Tomography, phase: str, paths: Paths, fits: pd.DataFrame
) -> pd.DataFrame:
    settings, bands = results.settings.maps, fits[["low_hz", "high_hz"]].to_numpy().T
    log_q0, gamma = tomography.phases[phase].power_law_along(paths, *bands)
    apart = np.abs(log_q0 - np.log10(fits["q0"])) > np.log10(settings.flag_q0_factor)
    flagged = apart | (np.abs(gamma - fits["gamma"]) > settings.flag_gamma)
    table = fits.assign(tomography_q0=10**log_q0, tomography_gamma=gamma, flagged=flagged)
    return table.dropna(subset="tomography_q0")


def _kriged(
    quantity: str, grid: MapGrid, latitude: Floats, longitude: Floats, values: Floats, sigma: Floats
) -> dict[str, pd.DataFrame]:
    """A quantity's rows of kriged.csv and kriging.csv. All but γ are kriged as logarithms."""
    surface = krige_surface(grid, latitude, longitude, values, sigma)
    if surface is None:
        log.info("There are too few places to krige %s.", quantity)
        return {}
    interval = surface.value + np.multiply.outer([0, -model.Z_90, model.Z_90], surface.sigma)
    value, low, high = interval if quantity.endswith("gamma") else 10**interval
    scores = {name: getattr(surface, name) for name in _COLUMNS["kriging"][1:]}
    return {
        "kriged": _nodes(grid).assign(quantity=quantity, value=value, low=low, high=high),
        "kriging": pd.DataFrame([scores]).assign(quantity=quantity),
    }
