"""Where in a record each phase, the noise and the coda lie. Times are seconds after the origin."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sssc_core.amplitude.model import REGIONAL_PHASES, WAVES
from sssc_core.arrays import Bools, Floats, Ints

CODA_STEPS = 12
_STEP_RATIO = 1.1  # coda steps end at its powers, so that all records share them
_LONGEST_CODA_S = 200.0
_LONGEST_NOISE_S = 100.0
_LEAD_S = 1.0
_LEAD_SHARE = 0.01  # of a predicted time, which is less sure than a pick
_SHORTEST_S = 2.0
_WHOLE_SHARE = 0.6


@dataclass(frozen=True)
class Windows:
    """The windows of one event at one station."""

    phases_s: Floats  # (phase, start and end); NaN for a phase that has no window of its own
    whole: Bools  # (phase): whether the window holds its phase, or is cut short by the next
    noise_s: tuple[float, float]
    first_step: int
    snippet_s: float  # the start of the stretch that is correlated with other events

    @property
    def coda_s(self) -> Floats:
        """The edges of the coda's steps; NaN beyond the longest coda that is measured."""
        edges = lapse_time_s(self.first_step + np.arange(CODA_STEPS + 1))
        return np.where(edges <= edges[0] + _LONGEST_CODA_S, edges, np.nan)

    @property
    def span_s(self) -> tuple[float, float]:
        """The stretch of record that holds them all."""
        return self.noise_s[0], float(np.nanmax(self.coda_s))


def lapse_time_s(step: Floats | Ints) -> Floats:
    """When a step of the coda begins."""
    return _STEP_RATIO ** np.asarray(step, dtype=float)


def place_windows(
    distance_km: float,
    predicted_s: Mapping[str, float],
    picked_s: Mapping[str, float],
    window_s: float,
) -> Windows:
    """Windows from picks where there are any, and otherwise from predicted times.

    A window lasts `window_s`, or longer where its phase has spread out, but stops before the next
    phase. A plain P or S pick is the first arrival. Near the source that is Pg or Lg, and Pn and
    Sn get no window.
    """
    starts = {phase: time - _LEAD_S - _LEAD_SHARE * time for phase, time in predicted_s.items()}
    for first, head, crustal in (("P", "Pn", "Pg"), ("S", "Sn", "Lg")):
        leader = head if predicted_s[head] < predicted_s[crustal] else crustal
        picks = {leader: picked_s[first]} if first in picked_s else {}
        picks |= {phase: picked_s[phase] for phase in (head, crustal) if phase in picked_s}
        starts |= {phase: time - _LEAD_S for phase, time in picks.items()}
        if starts[head] >= starts[crustal]:
            del starts[crustal if list(picks) == [head] and head == "Pn" else head]

    phases_s, whole = (
        np.full((len(REGIONAL_PHASES), 2), np.nan),
        np.zeros(len(REGIONAL_PHASES), bool),
    )
    for phase, start in starts.items():
        wave = WAVES[phase]
        length = max(
            window_s, distance_km / wave.tail_km_s - min(start, distance_km / wave.speed_km_s)
        )
        end = min([start + length, *(other for other in starts.values() if other > start)])
        if end - start >= _SHORTEST_S:
            phases_s[REGIONAL_PHASES.index(phase)] = start, end
            whole[REGIONAL_PHASES.index(phase)] = end - start >= _WHOLE_SHARE * length

    onset_s = min(starts.values()) - _LEAD_S
    direct_end_s = max(np.nanmax(phases_s), _SHORTEST_S)
    first_step = int(np.ceil(np.log(direct_end_s) / np.log(_STEP_RATIO)))
    noise_s = onset_s - _LONGEST_NOISE_S, onset_s
    return Windows(phases_s, whole, noise_s, first_step, starts["Lg"] - 5)
