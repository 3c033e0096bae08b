"""The residuals of the tested events' picks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core import sphere
from sssc_core.arrays import Floats
from sssc_core.forward import ForwardModel, predict_first
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import Sites
from sssc_core.learning.lanes import LANES
from sssc_core.learning.linear import STUDENT_NU
from sssc_core.learning.priors import ORDINARY_SIGMA
from sssc_core.phases import phase_column

DERIVATIVES = ["by_east", "by_north", "by_depth"]
DRAWS = [f"draw_{number}" for number in range(LANES - 1)]
_FROM_FOLDS = [
    *("kriged_s", "kriged_sigma_s", "neighbourhood_s", "neighbourhood_sigma_s", "new_station_s"),
    *("event_change_s", "neighbourhood_change_s", *DRAWS),
]
IS_SHEAR = phase_column("wave") == "S"
_REFIT_NOISE_S, _REFIT_STEPS = (0.5, 0.9), 6  # of P and of S


def scored_picks(
    bulletin: NumberedBulletin, model: ForwardModel, station_terms: ForwardModel
) -> pd.DataFrame:
    """Some events' picks, with the columns that need no learned correction."""
    picks, paths, sites = bulletin.picks, bulletin.paths(), Sites.of(model.stations)
    times = predict_first(model, paths)
    station = sphere.coordinates(sites.vectors[paths.station])
    return picks.assign(
        phase=times.phase,
        gt_km=bulletin.events.gt_km.to_numpy()[bulletin.event],
        distance_deg=times.distance_deg,
        azimuth_deg=sphere.distance_azimuth(*sites.sources(paths), *station)[1],
        none_s=picks.travel_time_s - times.reference_s,
        **dict.fromkeys(("model_s", "traced_s"), picks.travel_time_s - times.time_s),
        station_terms_s=picks.travel_time_s - predict_first(station_terms, paths).time_s,
        **{name: getattr(times, name) for name in DERIVATIVES},
    )


def residuals_s(bulletin: NumberedBulletin, model: ForwardModel) -> pd.Series:
    """Observed less predicted, for a model that knows each pick as an event of its own."""
    paths = bulletin.paths()._replace(event=np.arange(len(bulletin.picks)))
    return bulletin.picks.travel_time_s - predict_first(model, paths).time_s


def with_left_out(picks: pd.DataFrame, parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The scored picks with the columns that some folds have found, each for some of the picks."""
    picks = picks.copy()
    for name in _FROM_FOLDS:
        if found := [part[name] for part in parts if name in part]:
            picks[name] = pd.concat(found).astype(float)
        elif name not in picks:
            picks[name] = np.nan
    change_s = picks[["event_change_s", "neighbourhood_change_s"]].fillna(0)
    return picks.assign(
        **change_s,
        model_s=picks.traced_s - change_s.event_change_s,
        neighbourhood_model_s=picks.traced_s - change_s.neighbourhood_change_s,
    )


def refitted_s(picks: pd.DataFrame, column: str) -> Floats:
    """A column of residuals, once each ordinary event has been moved to fit them best.

    An ordinary event's hypocentre is not known, so each kind of time may choose its own. The move
    is linear, with Student-t errors and a bulletin's prior. Reference events stay where they are.
    """
    residual_s, is_ordinary = np.array(picks[column], float), picks.gt_km.isna().to_numpy()
    own = picks[is_ordinary]
    event, data_s = np.unique(own.event_row, return_inverse=True)[1], residual_s[is_ordinary]
    design = np.column_stack([own[DERIVATIVES], np.ones(len(own))])
    noise_s2 = np.square(np.take(_REFIT_NOISE_S, IS_SHEAR[own.phase].astype(int)))
    left_s = data_s - pd.Series(data_s).groupby(event).transform("median").to_numpy()
    for _ in range(_REFIT_STEPS if len(own) else 0):
        weighted = design * ((STUDENT_NU + 1) / (STUDENT_NU * noise_s2 + left_s**2))[:, None]
        sums = np.zeros((event.max() + 1, 4, 5))
        np.add.at(sums, event, weighted[:, :, None] * np.column_stack([design, data_s])[:, None])
        shifts = np.linalg.solve(sums[..., :4] + np.diag(ORDINARY_SIGMA**-2), sums[..., 4:])
        left_s = data_s - np.vecdot(design, shifts[event, :, 0])
    residual_s[is_ordinary] = left_s
    return residual_s
