"""Relocating events from their residuals alone, which is all that any set of corrections gives."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.groups import members
from sssc_core.location import Arrivals, ErrorModel, locate, reference_terms
from sssc_core.phases import PHASES
from sssc_core.rays import TimeTables
from sssc_core.sphere import coordinates, distance_km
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
    arrivals = Arrivals.of(
        picks.groupby("event_row").size(),
        vectors(picks, "station"),
        [PHASES[number] for number in branch],
        picks.travel_time_s,
        picks.pick_sigma_s.to_numpy(),
    )
    terms = reference_terms(arrivals, tables, distance_deg, errors)
    terms.moho_km[:] = np.inf
    predicted_s, depth_km = picks.travel_time_s.to_numpy() - residual_s, picks.depth_km.to_numpy()
    for number, some in members(branch):
        at = some, number % 2
        plain_s = tables.time_s(PHASES[number], distance_deg[some], depth_km[some])
        terms.table[some, 1 - number % 2] = -1
        terms.anomaly_s[at] = (predicted_s[some] - plain_s)[:, None]
        terms.set_errors(at, errors[number], distance_deg[some], sigma_s[some])
    first = arrivals.starts[:-1]
    located = locate(arrivals, terms, depth_km[first])
    true = coordinates(vectors(picks, "source")[first])
    return distance_km(*coordinates(located.position), *true)
