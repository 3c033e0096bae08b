"""Finding the events and stations whose residuals point to a fault, not to the Earth.

Residuals are taken against their event's median, which removes its origin time, and are measured
in the scatter of the whole network at that phase and distance.
"""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri

from sssc_core.arrays import Floats

OUTLIER_SIGMAS = 4.0
MOST_MISFIT = 4.0  # of an event whose origin is trusted; sound ones in Alaska reach 2.8
_MAD_TO_SD, _LEAST_SCATTER_S = 1 / ndtri(0.75), 0.05
_PICKS_PER_BIN, _MOST_BINS = 100, 6
_FEWEST_IN_EVENT, _FEWEST_EVENTS = 4, 4
_LEAST_OFFSET_S, _LEAST_STEP_S = 1.5, 1.0  # anything less may well be geology
_FALSE_ALARMS = 0.01  # the chance that a sound network has a station flagged for its outliers
_WILD_RATIO = 3.0  # among many picks, a smaller excess of outliers is certain but harmless
_STEP_SIGMAS, _LEAST_LEFT = 5.0, 0.4
_FINDINGS = ["offset_s", "step_s", "step_time", "scatter", "wild_picks"]
COLUMNS = [  # of a run's residuals and their events: all that is needed here
    *("event", "station", "phase", "time", "gt_km", "distance_deg", "kriged_s", "new_station_s"),
]


def in_sigmas(residuals: pd.DataFrame) -> pd.Series:
    """The left-out residuals of a run's table, in the usual scatter."""
    centred_s = _centred_s(residuals, "kriged_s")
    return centred_s / _scatter_s(residuals, centred_s)


def event_misfits(residuals: pd.DataFrame) -> pd.Series:
    """By event, the robust size of its residuals in the usual scatter; NaN with too few picks.

    A wrong epicentre makes most of an event's residuals large, and a bad station only one. An event
    far from all others is measured in its corrections' sigma, where that is the larger.
    """
    centred_s = _centred_s(residuals, "kriged_s")
    usual_s = np.fmax(_scatter_s(residuals, centred_s), residuals.kriged_sigma_s)
    sizes = (centred_s.abs() / usual_s).groupby(residuals.event)
    return (_MAD_TO_SD * sizes.median()).where(sizes.size() >= _FEWEST_IN_EVENT)


def find_suspects(residuals: pd.DataFrame, blunders: pd.Series) -> pd.DataFrame:
    """A row for each suspect station. What is not amiss with it is NaN.

    `residuals` is a run's table with each event's `time` and `gt_km`. `blunders` counts, by
    station, the picks that were too wild to be in it. The columns are:

        offset_s            its lasting difference from what the other stations predict for it
        step_s, step_time   a jump in its residuals, and the time of the first event after it
        scatter             its scatter, as a multiple of the network's
        wild_picks          its outliers and blunders, if there are more than chance allows
    """
    centred_s = _centred_s(residuals, "kriged_s")
    picks = residuals.assign(
        centred_s=centred_s,
        scatter_s=_scatter_s(residuals, centred_s),
        alone_s=_centred_s(residuals, "new_station_s"),
    )
    usual_s = picks.groupby("station").alone_s.median().abs().median()
    least_s = max(_LEAST_OFFSET_S, OUTLIER_SIGMAS * _MAD_TO_SD * usual_s)
    found = {name: _faults(own, least_s) for name, own in picks.groupby("station")}
    is_wild = picks.centred_s.abs() > OUTLIER_SIGMAS * picks.scatter_s
    counts = is_wild.groupby(picks.station).agg(["sum", "size"])
    wild, total = (counts[name].add(blunders, fill_value=0).astype(int) for name in counts)
    usual = max(wild.sum() / max(total.sum(), 1), 0.01)
    chance = bdtrc(wild.to_numpy() - 1, total.to_numpy(), usual)
    is_unusual = (chance < _FALSE_ALARMS / max(len(wild), 1)) & (wild > _WILD_RATIO * usual * total)
    for name, count in wild[is_unusual].items():
        found.setdefault(name, {})["wild_picks"] = count
    suspects = {name: faults for name, faults in found.items() if faults}
    return pd.DataFrame(list(suspects.values()), list(suspects), _FINDINGS)


def _centred_s(residuals: pd.DataFrame, column: str) -> pd.Series:
    by_event = residuals.groupby(["event", "phase"])[column]
    enough = by_event.transform("size") >= _FEWEST_IN_EVENT
    return (residuals[column] - by_event.transform("median").where(enough, 0.0)).astype(float)


def _scatter_s(residuals: pd.DataFrame, centred_s: pd.Series) -> pd.Series:
    # An ordinary event was moved to fit its picks, which leaves them less scatter.
    alike = [residuals.phase, residuals.gt_km.isna()]
    by_phase = residuals.groupby(alike).distance_deg
    bins = (by_phase.transform("size") // _PICKS_PER_BIN).clip(1, _MOST_BINS)
    keys = [*alike, np.ceil(by_phase.rank(pct=True) * bins)]
    return (_MAD_TO_SD * centred_s.abs().groupby(keys).transform("median")).clip(_LEAST_SCATTER_S)


def _faults(picks: pd.DataFrame, least_offset_s: float) -> dict[str, float]:
    """One station's faults. An event counts once, by its pick of the sharpest phase."""
    scatter_s, time = picks.scatter_s.to_numpy(), picks.time.to_numpy()
    order = np.lexsort([scatter_s, time])
    best = order[np.sort(np.unique(picks.event.to_numpy()[order], return_index=True)[1])]
    if (count := len(best)) < _FEWEST_EVENTS:
        return {}
    centred_s, alone_s = picks.centred_s.to_numpy()[best], picks.alone_s.to_numpy()[best]
    scatter_s, chance, faults = scatter_s[best], 3 / np.sqrt(count), {}

    offset_s = np.median(alone_s)
    if abs(offset_s) > least_offset_s and abs(np.median(alone_s / scatter_s)) > 2 + chance:
        faults["offset_s"] = offset_s
    # Kriging blurs a jump, so it is sought without the station's own picks. But kriging would
    # remove nearly all of one that came from the events' moving to another place.
    if first := _step(alone_s / scatter_s):
        step_s, left_s = (np.median(s[first:]) - np.median(s[:first]) for s in (alone_s, centred_s))
        if abs(step_s) > _LEAST_STEP_S and left_s / step_s > _LEAST_LEFT:
            return faults | {"step_s": step_s, "step_time": time[best[first]]}
    if (scatter := _spread(centred_s / scatter_s)) > 1.5 + 1.5 * chance:
        faults["scatter"] = scatter
    return faults


def _step(sigmas: Floats) -> int:
    """Where the level of a series most clearly changes (Page, 1955); 0 if nowhere."""
    count = len(sigmas)
    before = np.arange(_FEWEST_EVENTS, count - _FEWEST_EVENTS + 1)
    if not before.size:
        return 0
    # A lone outlier is no step, so each value gives way to the middle one of three.
    smooth = np.median([sigmas, np.roll(sigmas, 1), np.roll(sigmas, -1)], axis=0)
    weight = np.sqrt(before * (count - before) / count)
    best = np.argmax(np.abs(np.cumsum(smooth - smooth.mean())[before - 1]) / weight)
    early, late = np.split(sigmas, [before[best]])
    noise = max(_spread(early), _spread(late), 1.0)
    is_clear = abs(np.median(late) - np.median(early)) * weight[best] > _STEP_SIGMAS * 1.25 * noise
    return int(before[best]) if is_clear else 0


def _spread(values: Floats) -> float:
    return float(_MAD_TO_SD * np.median(np.abs(values - np.median(values))))
