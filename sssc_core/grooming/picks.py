"""Selecting picks by their wave, their station and their time."""

import pandas as pd

from sssc_core.grooming.rules import Period


def is_direct_p(picks: pd.DataFrame) -> pd.Series:
    """Which picks are of a P wave that may be the first to arrive."""
    return picks.phase.isin(["P", "Pn", "Pg", "Pb"])


def is_direct_s(picks: pd.DataFrame) -> pd.Series:
    """Which picks are of an S wave that may be the first of its kind to arrive."""
    return picks.phase.isin(["S", "Sn", "Sg", "Sb", "Lg"])


def is_shear(picks: pd.DataFrame) -> pd.Series:
    """Which picks are of an S wave or Lg."""
    return picks.phase.str.startswith(("S", "L"))


def at_station(picks: pd.DataFrame, name: str) -> pd.Series:
    """Which picks are at a site, or at any site of a CODE or a NETWORK.CODE."""
    network, _, code = name.rpartition(".")
    in_network = (picks.code == code) & picks.network.isin([network, ""])  # many name none
    return (picks.station == name) | (picks.code == name) | in_network


def during(picks: pd.DataFrame, period: Period) -> pd.Series:
    """Which picks fall in a period."""
    return picks.time_s.between(period.start, period.end, inclusive="left")
