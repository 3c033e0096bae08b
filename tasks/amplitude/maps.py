"""Stage 5: Q maps by both methods, their comparison, and kriged stress drop and Q."""

import logging
from typing import NamedTuple

import pandas as pd

from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.sources import log_estimate, source_spectra
from data_catalog.store.amplitude.stored import Spectra, Tomography, paths_between
from data_catalog.store.amplitude.tomography import node_table
from sssc_core.amplitude.correction import methods_differ
from sssc_core.amplitude.model import interval, sigma_of
from sssc_core.amplitude.q_maps import grid_around, map_path_q
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.amplitude.surfaces import krige_surface
from sssc_core.arrays import Floats
from sssc_core.great_circles import GreatCircles
from sssc_core.tomography import MapGrid
from tasks.amplitude.tomography import places, run_tomography, why_unfit

log = logging.getLogger("sssc.amplitude")

_MAP_COLUMNS = ["phase", "latitude", "longitude", "q0", "gamma", "paths"]
_COMPARISON_COLUMNS = [
    *("phase", "event", "station", "distance_km", "q0", "gamma"),
    *("tomography_q0", "tomography_gamma", "flagged"),
]
_KRIGED_COLUMNS = ["quantity", "latitude", "longitude", "value", "low", "high"]
_SCORE_COLUMNS = ["quantity", "places", "length_km", "rms", "rms_of_mean", "coverage_90"]


class _Field(NamedTuple):
    """Values at points, to be kriged. All but γ are logarithms."""

    grid: MapGrid
    latitude: Floats
    longitude: Floats
    values: Floats
    sigma: Floats


def make_maps(results: Results) -> None:
    """Write the tomography, path_q_map.csv, comparison.csv, kriged.csv and kriging.csv."""
    with results.stage("maps"):
        tomography = _tomography(results)
        fields = _stress_drops(results) | _map_and_compare_paths(results, tomography)
        _krige(results, fields)


def _tomography(results: Results) -> Tomography:
    events, settings = results.read("events"), results.settings.maps
    rows = Spectra.read(results).table(events, results.read("stations"))
    rows = rows[why_unfit(results, rows, settings.bands) == ""]
    names = places(rows, "event")["event"]
    found = source_spectra(results.read("sources"), names)
    magnitude = events.set_index("event")["magnitude"][names].to_numpy(float)
    sources = found.or_else(SourceSpectra.from_magnitude(magnitude))
    return run_tomography(results, rows, sources, found.known & settings.hold_sources)


def _map_and_compare_paths(results: Results, tomography: Tomography) -> dict[str, _Field]:
    """Write path_q_map.csv and comparison.csv, and return Q₀ and γ at the paths' midpoints."""
    settings, resolved = results.settings.maps, results.read("paths").query("resolved")
    events, stations = (results.read(f"{noun}s").set_index(noun) for noun in ("event", "station"))
    every_path = paths_between(events.loc[resolved["event"]], stations.loc[resolved["station"]])
    maps, comparisons, fields = [], [], {}
    for phase, fits in resolved.groupby("phase", sort=False):
        paths = every_path.take((resolved["phase"] == phase).to_numpy())
        grid = grid_around(every_path, settings.spacing_deg)
        (log_q0, sigma), gamma = log_estimate(fits, "q0"), fits["gamma"].to_numpy()
        mapped = map_path_q(grid, paths, log_q0, sigma, gamma)
        maps.append(node_table(grid).assign(phase=phase, **mapped._asdict()))
        gamma_sigma = sigma_of(*fits[["gamma_low", "gamma_high"]].to_numpy().T)
        fields[f"{phase} q0"] = _Field(grid, *paths.midpoints(), log_q0, sigma)
        fields[f"{phase} gamma"] = _Field(grid, *paths.midpoints(), gamma, gamma_sigma)
        if model := tomography.phases.get(phase):
            other = model.power_law_along(paths, *fits[["low_hz", "high_hz"]].to_numpy().T)
            limits = settings.flag_q0_factor, settings.flag_gamma
            compared = fits.assign(
                tomography_q0=10 ** other[0],
                tomography_gamma=other[1],
                flagged=methods_differ((log_q0, gamma), other, *limits),
            )
            comparisons.append(compared.dropna(subset="tomography_q0"))
    results.write_parts("path_q_map", maps, _MAP_COLUMNS)
    results.write_parts("comparison", comparisons, _COMPARISON_COLUMNS)
    flags = [flag for table in comparisons for flag in table["flagged"]]
    log.info("Mapped Q. The two methods differ on %d of %d paths.", sum(flags), len(flags))
    return fields


def _stress_drops(results: Results) -> dict[str, _Field]:
    known = results.read("sources").dropna(subset=["stress_drop_low_mpa", "stress_drop_high_mpa"])
    if known.empty:
        return {}
    points = known["latitude"].to_numpy(), known["longitude"].to_numpy()
    grid = grid_around(GreatCircles(*points, *points), results.settings.maps.spacing_deg)
    return {"stress_drop_mpa": _Field(grid, *points, *log_estimate(known, "stress_drop", "_mpa"))}


def _krige(results: Results, fields: dict[str, _Field]) -> None:
    maps, scores = [], []
    for quantity, field in fields.items():
        surface = krige_surface(*field)
        if surface is None:
            log.info("There are too few places to krige %s.", quantity)
            continue
        values = interval(surface.value, surface.sigma)
        value, low, high = values if quantity.endswith("gamma") else 10**values
        maps.append(
            node_table(field.grid).assign(quantity=quantity, value=value, low=low, high=high)
        )
        scores.append(pd.DataFrame([vars(surface) | {"quantity": quantity}]))
    results.write_parts("kriged", maps, _KRIGED_COLUMNS)
    results.write_parts("kriging", scores, _SCORE_COLUMNS)
