"""Relocating events as a user would, with corrections that have not seen them.

A reference event is set against its reference hypocentre. An ordinary one has none, so its sparse
networks are set against where its whole network puts it, with the same kind of time.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from sssc_core.arrays import Ints
from sssc_core.forward import ForwardModel
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.priors import RAYLEIGH_95
from sssc_core.location import PhaseErrors, locate
from sssc_core.sphere import KM_PER_DEG, distance_azimuth
from sssc_core.validation.plan import LeftOut
from sssc_core.validation.trials import ORDINARY, ORDINARY_SPARSE, Trial, picks_of

# The forward model of a kind of time, for events with the given rows, in one test of the folds.
ModelOf = Callable[[str, LeftOut, Ints], ForwardModel]
COVARIANCE = ["east_km2", "cross_km2", "north_km2"]
_LEAST_UNSHARED = 0.25


def relocate(
    trials: Sequence[Trial],
    bulletin: NumberedBulletin,
    kind: str,
    model_of: ModelOf,
    errors: PhaseErrors,
) -> pd.DataFrame:
    """A row for each trial, with NaN where its event could not be located. See `_located`."""

    def located(some: list[Trial], left_out: LeftOut, truth: pd.DataFrame) -> pd.DataFrame:
        if not some:
            return pd.DataFrame()
        picks = picks_of(some, bulletin.picks)
        if kind in ("model", "kriged"):
            picks["travel_time_s"] -= picks[f"{left_out}_change_s"]
        rows = np.array([trial.event_row for trial in some])
        model = model_of(kind, left_out, rows)
        return _located(some, bulletin.with_picks(picks), model, errors, truth.reindex(rows))

    tests = {
        name: [t for t in trials if t.test == name] for name in ("neighbourhood", ORDINARY_SPARSE)
    }
    rest = located([t for t in trials if t.test not in tests], "event", bulletin.events)
    is_learned = kind == "model" and bulletin.picks.neighbourhood_change_s.any()
    if kind == "kriged" or is_learned:
        far = located(tests["neighbourhood"], "neighbourhood", bulletin.events)
    else:  # nothing was learned from the neighbours, but for station terms, which are not tested
        far = rest[(rest.test == "event") & (kind != "station_terms")].assign(test="neighbourhood")

    whole = rest[(rest.test == ORDINARY) & rest.latitude.notna()].set_index("event_row")
    sparse = [trial for trial in tests[ORDINARY_SPARSE] if trial.event_row in whole.index]
    subsets = located(sparse, "event", whole.assign(gt_km=np.nan))
    if len(subsets):
        # The two locations share picks, so their difference has the difference of their variances.
        ratio = np.sqrt(_area(whole).loc[subsets.event_row].to_numpy() / _area(subsets))
        subsets["unshared"] = np.clip(1 - ratio, _LEAST_UNSHARED, 1)
    return pd.concat([rest, far, subsets], ignore_index=True).assign(kind=kind)


def _area(rows: pd.DataFrame) -> pd.Series:
    return rows.east_km2 * rows.north_km2 - rows.cross_km2**2


def _located(
    trials: list[Trial],
    bulletin: NumberedBulletin,
    model: ForwardModel,
    errors: PhaseErrors,
    truth: pd.DataFrame,
) -> pd.DataFrame:
    """Each location, its covariance, and its way east and north to the truth.

    The truth's own variance is `truth_km2`, and `unshared` is the part of the location's that
    shows in the distance between them.
    """
    table = pd.DataFrame(trials)
    depth_km = np.where(table.test.isin(["free_depth", ORDINARY]), np.nan, truth.depth_km)
    found = locate(bulletin.observations(bulletin.picks.trial.to_numpy()), model, errors, depth_km)
    distance_deg, azimuth_deg = distance_azimuth(
        found.latitude, found.longitude, truth.latitude.to_numpy(), truth.longitude.to_numpy()
    )
    miss_km, angle = distance_deg * KM_PER_DEG, np.radians(azimuth_deg)
    table[COVARIANCE] = found.covariance_km2.reshape(-1, 4)[:, [0, 1, 3]]
    return table.assign(
        latitude=found.latitude,
        longitude=found.longitude,
        depth_km=found.depth_km,
        time_error_s=found.time_s,
        mislocation_km=miss_km,
        depth_error_km=found.depth_km - truth.depth_km.to_numpy(),
        miss_east_km=miss_km * np.sin(angle),
        miss_north_km=miss_km * np.cos(angle),
        truth_km2=np.nan_to_num(truth.gt_km / RAYLEIGH_95) ** 2,
        unshared=1.0,
        spare=found.spare,
    )
