"""What a set of corrections must be able to do to be compared."""

from typing import Protocol

import numpy as np
import pandas as pd

from sssc_core.location import ErrorModel

# How a set's time for a pick stands to the pick's event.
UNSEEN, LEFT_OUT, SEEN, UNKNOWN = "unseen", "left_out", "seen", "unknown"


class Contestant(Protocol):
    """A set of corrections."""

    @property
    def about(self) -> str:
        """What it is, in a line."""

    @property
    def notes(self) -> list[str]:
        """What a reader of its scores must be told."""

    def predict(self, paths: pd.DataFrame) -> pd.DataFrame:
        """`no_times` for the paths, filled in.

        A path has a `station` at `station_latitude`, `station_longitude` and `elevation_m`; a
        `phase`; and a source at `latitude`, `longitude`, `depth_km` and `origin_s`.
        """

    def errors(self, phase: str) -> ErrorModel:
        """The errors that a locator is to assume of it."""


def no_times(paths: pd.DataFrame, reason: str) -> pd.DataFrame:
    """For each path: a time, its own sigma if any, its place in PHASES, and why there is none."""
    numbers = {"time_s": np.nan, "sigma_s": 0.0, "branch": 0}
    return pd.DataFrame(numbers | {"basis": UNSEEN, "reason": reason}, paths.index)
