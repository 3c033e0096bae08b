"""What a calibration takes from the catalog, and why it leaves out the picks that it does."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core.arrays import Bools, Texts
from sssc_core.bulletin import Bulletin
from sssc_core.calibration.times import REGIONAL_DEG, TELESEISMIC_DEG
from sssc_core.forward import ForwardModel, TimeStatus, predict_first
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.location import PhaseErrors, locate
from sssc_core.phases import NAMES, PHASES, is_shear
from sssc_core.screening import is_blunder, is_repeat
from sssc_core.sphere import distance_azimuth

BLUNDER = "its time is too far from any model's to be this phase"
NOT_LOCATED = "its event could not be located"
REPEAT = "another reading of the same arrival is used"
OTHER_PHASE = "it is a phase that is not learned from"
_MISFIT_S = 5.0  # an ordinary event whose median residual is more is located afresh
_HYPOCENTRE = ["latitude", "longitude", "depth_km"]
_IS_SHEAR = np.array([is_shear(name) for name in NAMES])
_CELL_DEG = 2.0


@dataclass(frozen=True)
class Selection:
    """The catalog's tables, in the order of `numbered`.

    The first `calibrated` of the `stations` get corrections. `picks` has the `reason` of each pick
    that a rule leaves out, and its `label` in the catalog. `numbered` has the rest.
    """

    stations: pd.DataFrame
    calibrated: int
    events: pd.DataFrame
    picks: pd.DataFrame
    numbered: NumberedBulletin

    def distances_deg(self, wave: str) -> pd.Series:
        """The distances of the calibrated stations' picks of a wave."""
        bulletin = self.numbered
        paths, own = bulletin.paths(), _IS_SHEAR[bulletin.picks.name] == (wave == "S")
        sites = self.stations[["latitude", "longitude"]].to_numpy(float)[paths.station].T
        distance_deg = distance_azimuth(paths.latitude, paths.longitude, *sites)[0]
        return pd.Series(distance_deg[own & (paths.station < self.calibrated)])


def select(catalog: Bulletin, is_calibrated: Bools, ordinary_too: bool) -> Selection:
    """Number the catalog. `is_calibrated` is by row of its stations."""
    stations = catalog.stations.assign(other=~is_calibrated)
    stations = stations.sort_values(["other", "station"], ignore_index=True).drop(columns="other")
    events = _ordered(catalog.events[catalog.events.gt_km.notna() | ordinary_too])
    picks = catalog.picks.assign(
        label=catalog.picks.index, event_row=pd.Index(events.event).get_indexer(catalog.picks.event)
    )
    picks["station_row"] = pd.Index(stations.station).get_indexer(picks.station)
    picks = picks[picks.event_row >= 0].sort_values(
        ["event_row", "station_row", "time_s", "phase"], ignore_index=True
    )
    row, name = picks.event_row.to_numpy(), pd.Index(NAMES).get_indexer(picks.phase)
    origin_s = events.time_s.fillna(picks.groupby("event_row").time_s.min()).astype(float)
    rules = {
        "it helped to place its event": picks.placed.to_numpy(bool),
        "its event has no depth": (events.gt_km.notna() & events.depth_km.isna()).to_numpy()[row],
        OTHER_PHASE: name < 0,
    }
    picks["reason"] = np.select(list(rules.values()), list(rules), "").astype(object)
    numbers = picks[["event_row", "station_row"]].assign(
        name=name,
        travel_time_s=picks.time_s - origin_s.to_numpy()[row],
        pick_sigma_s=picks.sigma_s.astype(float).fillna(0),
        weight=picks.weight.astype(float),
    )
    origins = events[[*_HYPOCENTRE, "gt_km"]].astype(float).assign(origin_s=origin_s)
    origins["lot"] = pd.util.hash_array(events.event.to_numpy(object)) / 2**64
    numbered = NumberedBulletin(origins, numbers[picks.reason == ""])
    return Selection(stations, int(is_calibrated.sum()), events, picks, numbered)


def _ordered(events: pd.DataFrame) -> pd.DataFrame:
    """Reference events by time, then the rest by place, which keeps the solver in its cache."""
    cells = (events[["latitude", "longitude"]] // _CELL_DEG).where(events.gt_km.isna(), -np.inf)
    keys = cells.assign(kind=events.gt_km.isna(), time_s=events.time_s, event=events.event)
    order = keys.sort_values(["kind", "latitude", "longitude", "time_s", "event"]).index
    return events.loc[order].reset_index(drop=True)


def with_origins_that_fit(
    bulletin: NumberedBulletin, model: ForwardModel
) -> tuple[NumberedBulletin, Bools]:
    """Locate the ordinary events that have no origin, or one far from fitting; and mark the latter.

    One that cannot be located is left with no latitude.
    """
    events, picks = bulletin.events.copy(), bulletin.picks
    is_placed = events[_HYPOCENTRE].notna().all(axis=1).to_numpy()
    placed = bulletin.with_picks(picks[is_placed[bulletin.event]])
    residual_s = placed.picks.travel_time_s - predict_first(model, placed.paths()).time_s
    misfit_s = residual_s.abs().groupby(placed.event).median().reindex(events.index, fill_value=0)
    afresh = ((misfit_s > _MISFIT_S) | ~is_placed).to_numpy() & events.gt_km.isna().to_numpy()
    some = bulletin.with_picks(picks[afresh[bulletin.event]])
    found = locate(
        some.observations(some.event), model, PhaseErrors(), np.full(len(events), np.nan)
    )
    for name in _HYPOCENTRE:
        events.loc[afresh, name] = getattr(found, name)[afresh]
    later_s = np.nan_to_num(found.time_s)
    picks = picks.assign(travel_time_s=picks.travel_time_s - later_s[bulletin.event])
    return NumberedBulletin(
        events.assign(origin_s=events.origin_s + later_s), picks
    ), afresh & is_placed


def screen(bulletin: NumberedBulletin, model: ForwardModel) -> tuple[pd.DataFrame, Texts]:
    """The picks with the 3-D model's `phase` and `distance_deg`, and why each cannot be used.

    Only blunders, such as a wrong minute, are taken out. Lesser outliers stay in every score, and
    the solver and the locator resist them. `is_distant` marks teleseismic picks, and
    `only_locates` those of P that have no cube to calibrate.
    """
    is_placed = bulletin.events.latitude.notna().to_numpy()[bulletin.event]
    placed = bulletin.with_picks(bulletin.picks[is_placed])
    times = predict_first(model, placed.paths())
    picks = placed.picks.assign(phase=times.phase, distance_deg=times.distance_deg)
    travel_s = picks.travel_time_s.to_numpy()
    least_s = np.minimum(np.abs(travel_s - times.time_s), np.abs(travel_s - times.reference_s))
    reason = np.array([status.note for status in TimeStatus], object)[times.status]
    reason[(reason == "") & is_blunder(least_s, travel_s)] = BLUNDER
    sound = np.flatnonzero(reason == "")
    arrival = [key[sound] for key in (placed.event, picks.station_row.to_numpy(), times.phase)]
    reason[sound[is_repeat(travel_s[sound], arrival)]] = REPEAT
    picks["is_distant"] = times.phase >= len(PHASES)
    is_p = ~_IS_SHEAR[picks.name] & picks.distance_deg.between(REGIONAL_DEG, TELESEISMIC_DEG)
    picks["only_locates"] = is_p & times.has_time & (times.status != TimeStatus.OK)
    reasons = np.full(len(is_placed), NOT_LOCATED, object)
    reasons[is_placed] = reason
    return picks, reasons
