"""Finding the events that meet a criterion, and relocating them from its picks alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sssc_core.ground_truth.bulletin import ORIGIN, IndexedBulletin
from sssc_core.ground_truth.coverage import METRICS, coverage
from sssc_core.ground_truth.criteria import Criterion
from sssc_core.ground_truth.links import wave_of
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.location import Verdict
from sssc_core.sphere import KM_PER_DEG

_FARTHEST_S_DEG = 25.0
_FIT = ["moved_km", "semi_major_km", "rms_s"]


@dataclass(frozen=True)
class Selector:
    """A criterion, and how the events that meet it are placed."""

    earth: LayeredEarth
    criterion: Criterion
    max_depth_km: float
    free_depth: bool = False
    use_s: bool = False

    def select(
        self, events: pd.DataFrame, stations: pd.DataFrame, picks: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """A row for each event, and the picks that placed those whose `reason` is empty.

        An event must meet the criterion where the bulletin has it, and again where it is
        relocated to, with only the picks that fit. `events` and `stations` are indexed by name.
        """
        picks = self._in_range(self.earth.with_paths(events, stations, picks))
        found = self._judged(events[ORIGIN], picks)
        better = events.gt_km[events.gt_km <= self.criterion.gt_km]
        found.loc[better.index, "reason"] = [f"already known to {km:g} km" for km in better]
        picks = picks[picks.event.isin(found.index[found.reason == ""])]
        found = found.reindex(columns=[*ORIGIN, "stations", *METRICS, *_FIT, "reason"])
        if picks.empty:
            return found, picks

        placed, fitting = self._relocated(events, picks)
        lost = placed.latitude.isna()
        found.loc[placed.index[lost], "reason"] = "its picks agree on no location"
        placed = placed[~lost]
        again = self._judged(placed, self.earth.with_paths(placed, stations, fitting))
        failed = again.reason != ""
        again.loc[failed, "reason"] = "once relocated, " + again.reason[failed]
        again[ORIGIN] = again[ORIGIN].mask(failed, events.loc[again.index, ORIGIN], axis=0)
        found.loc[again.index, list(again)] = again
        return found, picks[picks.event.isin(again.index[~failed])]

    def _in_range(self, picks: pd.DataFrame) -> pd.DataFrame:
        near, far = self.criterion.min_distance_deg, self.criterion.max_distance_deg
        usable = (wave_of(picks.phase) == "P") | (
            self.use_s & (picks.distance_deg <= _FARTHEST_S_DEG)
        )
        return picks[usable & picks.distance_deg.between(near, far)]

    def _judged(self, events: pd.DataFrame, picks: pd.DataFrame) -> pd.DataFrame:
        """The events with the coverage that their P picks give, and the reason if they fail."""
        # Two sensors at one site surround an event no better than one.
        heard = picks[wave_of(picks.phase) == "P"].drop_duplicates(
            ["event", "latitude", "longitude"]
        )
        sizes = heard.groupby("event").event.transform("size")
        parts = [pd.DataFrame(columns=list(METRICS), dtype=float)]
        for size, rows in heard.groupby(sizes):
            distance_deg, azimuth_deg = (
                rows[name].to_numpy().reshape(-1, size) for name in ("distance_deg", "azimuth_deg")
            )
            parts.append(
                coverage(distance_deg * KM_PER_DEG, azimuth_deg).set_index(rows.event[::size])
            )
        counted = heard.distance_deg * KM_PER_DEG <= (self.criterion.counted_within_km or np.inf)
        events = events.join(pd.concat(parts)[list(METRICS)])
        events["stations"] = heard.event[counted].value_counts().reindex(events.index, fill_value=0)
        reasons = ["; ".join(self._faults(event)) for event in events.to_dict("records")]
        return events.assign(reason=pd.array(reasons, dtype=str))

    def _faults(self, event: dict[str, float]) -> list[str]:
        faults = self.criterion.faults(event)
        if event["depth_km"] > self.max_depth_km:
            faults.append(f"depth {event['depth_km']:.1f} km, over {self.max_depth_km:g}")
        return faults

    def _relocated(
        self, events: pd.DataFrame, picks: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The new origins, and the picks that fit them."""
        counts = picks.groupby("event", sort=False).size()
        before = events.loc[counts.index]
        fixed_km = np.where(self.free_depth, np.nan, before.depth_km)
        found = self.earth.locate(picks, counts.to_numpy(), fixed_km)
        fitting = picks.assign(residual_s=found.picks.residual_s)[
            found.picks.verdict == Verdict.USED
        ]
        # The locator's time leans on the nearest stations, and so on the depth. The median
        # station's agrees better with the regional picks that the event is to calibrate.
        late_s = fitting.groupby("event").residual_s.median()
        fitting["residual_s"] -= fitting.event.map(late_s)
        placed = before[ORIGIN].assign(
            time_s=before.time_s + found.time_s + late_s,
            latitude=found.latitude,
            longitude=found.longitude,
            depth_km=found.depth_km,
            semi_major_km=found.ellipse()[0],
            rms_s=(fitting.residual_s**2).groupby(fitting.event).mean() ** 0.5,
        )
        placed["moved_km"] = self.earth.distance_km(before, placed)
        return placed, fitting.drop(columns=["latitude", "longitude", "elevation_m"])


def select_events(
    selectors: Sequence[Selector], bulletin: IndexedBulletin
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each event, under the most accurate criterion it meets; and the placing picks."""
    events, stations, picks = bulletin
    judged, placing, left = [], [], events
    for selector in sorted(selectors, key=lambda selector: selector.criterion.gt_km):
        found, placed_by = selector.select(left, stations, picks)
        passed = found.reason == ""
        found.insert(4, "gt_km", left.gt_km.mask(passed, selector.criterion.gt_km))
        found.insert(5, "criterion", selector.criterion.name)
        judged.append(found)
        placing.append(placed_by)
        left = left[~passed]

    every = pd.concat(judged)
    table = every[~every.index.duplicated(keep="last")].reindex(events.index)
    table.insert(0, "selected", table.reason == "")
    if len(selectors) > 1:
        reasons = (every.criterion + ": " + every.reason).groupby("event").agg(". ".join)
        table["reason"] = table.reason.where(table.selected, reasons)
    return table.reset_index(), pd.concat(placing)
