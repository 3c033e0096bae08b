"""Selecting picks by their wave, their station and their time."""

import pandas as pd

from data_catalog.grooming.rules import Period


def is_direct_p(picks: pd.DataFrame) -> pd.Series:
    """Which picks are of a P wave that may be the first to arrive."""
    return picks.phase.isin(["P", "Pn", "Pg", "Pb"])


def is_shear(picks: pd.DataFrame) -> pd.Series:
    """Which picks are of an S wave or Lg."""
    return picks.phase.str.startswith(("S", "L"))


def at_station(picks: pd.DataFrame, name: str) -> pd.Series:
    """Which picks are at a site, or at any site of a code."""
    return (picks.station == name) | (picks.code == name)


def during(picks: pd.DataFrame, period: Period) -> pd.Series:
    """Which picks fall in a period."""
    return picks.time_s.between(period.start, period.end, inclusive="left")
