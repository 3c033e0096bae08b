"""Relocating events from their residuals alone, which is all that any set of corrections gives."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.location import ErrorModel, Observations, PhaseErrors, locate
from sssc_core.phases import PHASES
from sssc_core.rays import TimeTables
from sssc_core.reference import ReferenceModel
from sssc_core.sphere import coordinates, distance_km
from sssc_core.station import Site, Station
from sssc_core.validation.picks import vectors


def mislocations_km(
    picks: pd.DataFrame,
    residual_s: Floats,
    sigma_s: Floats,
    errors: Sequence[ErrorModel],
    tables: TimeTables,
) -> Floats:
    """How far each event is put from its reference epicentre; NaN if it cannot be located.

    `picks` are in order of event, and `errors` in that of `PHASES`. Depths are held, and each
    correction keeps the value that it has at the reference position.
    """
    branch, distance_deg = picks.branch.to_numpy(int), picks.distance_deg.to_numpy()
    time_s = tables.time_s(branch, distance_deg, picks.depth_km) + residual_s
    places, station = np.unique(vectors(picks, "station"), axis=0, return_inverse=True)
    stations = [Station("", Site(*at, 0, False)) for at in zip(*coordinates(places), strict=True)]
    _, first, event = np.unique(picks.event_row, return_index=True, return_inverse=True)
    own_s = np.hypot(picks.pick_sigma_s, sigma_s)
    located = locate(
        Observations.of(event, station, np.array(PHASES)[branch], time_s, own_s),
        ReferenceModel(tables, stations),
        PhaseErrors(uncorrected=dict(zip(PHASES, errors, strict=True))),
        picks.depth_km.to_numpy()[first],
    )
    true = coordinates(vectors(picks, "source")[first])
    return distance_km(located.latitude, located.longitude, *true)
