"""What the locator finds."""

from enum import IntEnum
from typing import Any, NamedTuple, Self

import numpy as np

from sssc_core.arrays import Bools, Floats, Ints

CHI2_90 = -2 * np.log(0.1)  # with two degrees of freedom


class Verdict(IntEnum):
    """What the locator made of a pick."""

    USED = 0
    OUTLIER = 1
    REPEAT = 2
    NO_TIME = 3
    UNKNOWN_PHASE = 4
    NO_WEIGHT = 5
    SWITCHED_OFF = 6
    NOT_LOCATED = 7


class Failure(IntEnum):
    """Why an event has no location."""

    NONE = 0
    TOO_FEW = 1
    NO_FIT = 2


class PickFits(NamedTuple):
    """Arrays by pick, NaN where it has no predicted time. A weight is 0 for what was not used."""

    verdict: Ints
    phase: Ints  # the row of `PHASE_TABLE` that it was taken for, or −1
    corrected: Bools
    distance_deg: Floats
    azimuth_deg: Floats  # from the event to the station
    reference_s: Floats
    correction_s: Floats
    residual_s: Floats
    sigma_s: Floats
    weight: Floats
    backazimuth_residual_deg: Floats
    backazimuth_weight: Floats
    slowness_residual_s_deg: Floats
    slowness_weight: Floats

    @classmethod
    def blank(cls, count: int) -> Self:
        """For picks of events that are not located."""
        codes: list[Any] = [np.full(count, Verdict.NOT_LOCATED.value), np.full(count, -1)]
        numbers = [np.full(count, 0.0 if "weight" in name else np.nan) for name in cls._fields[3:]]
        return cls._make([*codes, np.zeros(count, bool), *numbers])


class Locations(NamedTuple):
    """Arrays by event, NaN where it could not be located, and the fits of the picks."""

    failure: Ints
    covariance_km2: Floats  # of east and north
    latitude: Floats  # geographic
    longitude: Floats
    depth_km: Floats
    depth_low_km: Floats  # the 5% and 95% points of the depth's posterior
    depth_high_km: Floats
    time_s: Floats
    time_sigma_s: Floats
    spare: Floats  # how many more data were used than an epicentre and a time need
    other_latitude: Floats  # of another place that fits about as well, if there is one
    other_longitude: Floats
    picks: PickFits

    @classmethod
    def blank(cls, events: int, picks: int) -> Self:
        """For events that have too few picks."""
        first: list[Any] = [np.full(events, Failure.TOO_FEW.value), np.full((events, 2, 2), np.nan)]
        numbers = np.full((len(cls._fields) - 3, events), np.nan)
        return cls._make([*first, *numbers, PickFits.blank(picks)])

    def put(self, events: Ints, picks: Ints, found: "Locations") -> None:
        """Overwrite some of the events and picks."""
        for where, mine, theirs in (
            (events, self[:-1], found[:-1]),
            (picks, self.picks, found.picks),
        ):
            for old, new in zip(mine, theirs, strict=True):
                old[where] = new

    def ellipse(self) -> tuple[Floats, Floats, Floats]:
        """The 90% ellipses: semi-major and semi-minor axes in km, and the major one's azimuth."""
        return ellipse_axes(self.covariance_km2)


def ellipse_axes(covariance_km2: Floats) -> tuple[Floats, Floats, Floats]:
    """`Locations.ellipse`, of covariances of east and north on (event, 2, 2)."""
    (ee, en), (_, nn) = np.moveaxis(covariance_km2, 0, -1)
    mean, swing = (ee + nn) / 2, np.hypot((nn - ee) / 2, en)
    major, minor = np.sqrt(CHI2_90 * np.maximum([mean + swing, mean - swing], 0))
    return major, minor, np.degrees(np.arctan2(2 * en, nn - ee) / 2) % 180
