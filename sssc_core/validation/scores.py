"""The figures of `metrics.json`, from a run's tables of residuals and relocations."""

from typing import Any

import numpy as np
import pandas as pd

from sssc_core.calibration import KINDS
from sssc_core.phases import PHASES

Scores = dict[str, dict[str, Any]]
_FEWEST_EVENTS = 3  # at a station, for its mean and standard deviation to count


def score_run(residuals: pd.DataFrame, locations: pd.DataFrame, within_km: float) -> dict[str, Any]:
    """The scores with each event left out, and under `tests` those of the other trials."""

    def located(test: str, stations: int = 0) -> Scores:
        return score_locations(
            locations[(locations.test == test) & (locations.stations == stations)]
        )

    sizes = sorted(set(locations.stations[locations.test == "sparse"]))
    return {
        "residuals": score_residuals(residuals, "kriged_s"),
        "locations": located("event"),
        "tests": {
            "neighbourhood": {
                "within_km": within_km,
                "residuals": score_residuals(residuals, "neighbourhood_s", "neighbourhood_model_s"),
                "locations": located("neighbourhood"),
            },
            "new_station": {"residuals": score_residuals(residuals, "new_station_s")},
            "teleseismic": {"locations": located("teleseismic")},
            "sparse": {str(size): {"locations": located("sparse", size)} for size in sizes},
        },
    }


def score_residuals(
    residuals: pd.DataFrame, kriged: str, model: str = "model_s"
) -> dict[str, Scores]:
    """By phase and kind, with the columns `kriged` and `model` for those kinds."""
    columns = dict(zip(KINDS, ("none_s", model, kriged), strict=True))
    return {
        phase: {
            kind: residual_figures(picks[name], picks.station) for kind, name in columns.items()
        }
        for phase in PHASES
        if len(picks := residuals[residuals.phase == phase])
    }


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
    trial = ["event", "draw"]
    failed = (
        locations.mislocation_km.isna().groupby([locations[key] for key in trial]).transform("any")
    )
    rows = locations[~failed.astype(bool)].set_index(trial).sort_index(kind="stable")
    return {kind: rows[rows.kind == kind] for kind in KINDS}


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
    }
    return {"count": len(rows)} | _plain(figures)


def _rms(values: pd.Series) -> float:
    return float(np.sqrt((values.astype(float) ** 2).mean()))


def _plain(figures: dict[str, float]) -> dict[str, float | None]:
    """JSON has no NaN."""
    return {name: None if pd.isna(value) else float(value) for name, value in figures.items()}
