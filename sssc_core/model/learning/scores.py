"""How well models explain the picks."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.groups import members
from sssc_core.model.learning.picks import ModelPicks
from sssc_core.phases import PHASES


def score_times(picks: ModelPicks, times_s: Mapping[str, Floats]) -> pd.DataFrame:
    """A row for each phase and set of times, with its residuals' count, mean, spread and rms."""
    rows = []
    for phase, own in members(picks.phase):
        for name, time_s in times_s.items():
            residual_s = pd.Series(picks.travel_time_s[own] - time_s[own])
            figures = residual_s.mean(), residual_s.std(), np.sqrt(np.mean(residual_s**2))
            rows.append((PHASES[phase], name, len(own), *figures))
    return pd.DataFrame(rows, columns=["phase", "times", "picks", "mean_s", "sd_s", "rms_s"])
