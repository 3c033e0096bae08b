"""The figures of `metrics.json`, from a run's tables of residuals and relocations."""

from typing import Any

import numpy as np
import pandas as pd

from sssc_core.calibration import KINDS
from sssc_core.phases import PHASE_NAMES, is_shear
from sssc_core.validation.trials import ORDINARY_SPARSE

Scores = dict[str, dict[str, Any]]
TESTED_KINDS = (*KINDS, "station_terms")
_FEWEST_EVENTS = 3  # at a station, for its mean and standard deviation to count
_WILD_S = 5.0


def score_run(
    residuals: pd.DataFrame, ordinary: pd.DataFrame, locations: pd.DataFrame, within_km: float
) -> dict[str, Any]:
    """The scores of the reference events, each left out; of their other tests; and of the rest."""

    def located(test: str, stations: int = 0) -> Scores:
        return score_locations(
            locations[(locations.test == test) & (locations.stations == stations)]
        )

    def by_size(test: str) -> dict[str, Any]:
        sizes = sorted(set(locations.stations[locations.test == test]))
        return {f"{size:g}": {"locations": located(test, size)} for size in sizes}

    far = {"kriged": "neighbourhood_s", "model": "neighbourhood_model_s"}
    return {
        "residuals": score_residuals(residuals, station_terms="station_terms_s"),
        "locations": located("event"),
        "tests": {
            "neighbourhood": {
                "within_km": within_km,
                "residuals": score_residuals(residuals, **far),
                "locations": located("neighbourhood"),
            },
            "new_station": {"residuals": score_residuals(residuals, kriged="new_station_s")},
            "teleseismic": {"locations": located("teleseismic")},
            "sparse": by_size("sparse"),
            "free_depth": {"locations": located("free_depth")},
        },
        "ordinary": {
            "events": ordinary.event.nunique(),
            "scatter_s": _plain({kind: scatter_s(ordinary, f"{kind}_s") for kind in TESTED_KINDS}),
            "residuals": score_residuals(ordinary, station_terms="station_terms_s"),
            "sparse": by_size(ORDINARY_SPARSE),
        },
    }


def score_residuals(residuals: pd.DataFrame, **columns: str) -> dict[str, Scores]:
    """By phase and kind. `columns` names those of any kind whose column is not its own."""
    columns = {kind: f"{kind}_s" for kind in KINDS} | columns
    return {
        phase: {
            kind: residual_figures(picks[name], picks.station) for kind, name in columns.items()
        }
        for phase in PHASE_NAMES
        if len(picks := residuals[residuals.phase == phase])
    }


def scatter_s(residuals: pd.DataFrame, column: str) -> float:
    """The rms of first P about each event's mean. No pick counts for more than 5 s."""
    return _rms(about_event_mean_s(first_p(residuals), column))


def first_p(residuals: pd.DataFrame) -> pd.DataFrame:
    """The earliest P of each event at each station."""
    first = residuals[~residuals.phase.map(is_shear).astype(bool)].sort_values("travel_time_s")
    return first.drop_duplicates(["event", "station"])


def about_event_mean_s(residuals: pd.DataFrame, column: str) -> pd.Series:
    """A column of residuals, clipped at 5 s, less each event's mean."""
    clipped_s = residuals[column].clip(-_WILD_S, _WILD_S)
    return clipped_s - clipped_s.groupby(residuals.event).transform("mean")


def residual_figures(residual_s: pd.Series, station: pd.Series) -> dict[str, Any]:
    """Their count, mean, spread and rms, and the rms over stations of their means and spreads."""
    by_station = residual_s.groupby(station).agg(["size", "mean", "std"])
    by_station = by_station[by_station["size"] >= _FEWEST_EVENTS]
    figures = {
        "mean_s": residual_s.mean(),
        "sd_s": residual_s.std(),
        "rms_s": _rms(residual_s),
        "station_mean_rms_s": _rms(by_station["mean"]),
        "station_sd_rms_s": _rms(by_station["std"]),
    }
    return {"count": len(residual_s)} | _plain(figures)


def paired(locations: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """One test's rows for each kind, in step, of the trials that every kind could locate."""
    kinds = [kind for kind in TESTED_KINDS if kind in KINDS or (locations.kind == kind).any()]
    rows = locations.set_index(["event", "draw"]).sort_index(kind="stable")
    rows = rows[rows.mislocation_km.groupby(level=[0, 1]).transform("count") == len(kinds)]
    return {kind: rows[rows.kind == kind] for kind in kinds}


def score_locations(locations: pd.DataFrame) -> Scores:
    """By kind, for the rows of one test."""
    by_kind = paired(locations)
    return {kind: location_figures(rows, by_kind["none"]) for kind, rows in by_kind.items()}


def location_figures(rows: pd.DataFrame, before: pd.DataFrame) -> dict[str, Any]:
    """The figures of some relocations, and their gain on the same ones made another way."""
    figures = {
        "median_mislocation_km": rows.mislocation_km.median(),
        "improved": (rows.mislocation_km < before.mislocation_km).mean(),
        "median_ellipse_km2": rows.ellipse_km2.median(),
        "smaller_ellipses": (rows.ellipse_km2 < before.ellipse_km2).mean(),
        "coverage_90": (rows.confidence <= 0.9).mean(),
        "bare_coverage_90": (rows.bare_confidence <= 0.9).mean(),
        "median_depth_error_km": rows.depth_error_km.abs().median(),
    }
    return {"count": len(rows)} | _plain(figures)


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values.astype(float) ** 2).mean()))


def _plain(figures: dict[str, float]) -> dict[str, float | None]:
    """JSON has no NaN."""
    return {name: None if pd.isna(value) else float(value) for name, value in figures.items()}
