"""What the report is given to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from data_catalog.settings.noise import NoiseSettings
from sssc_core.arrays import Floats
from sssc_core.noise.ftan import Diagram
from sssc_core.noise.speed_maps import SpeedMaps


@dataclass(frozen=True, eq=False)
class RecordSection:
    """Two-sided stacks in one band, as (pair, lag)."""

    band: str
    distance_km: Floats
    step_s: float
    traces: Floats


@dataclass(frozen=True, eq=False)
class Picture:
    """A path's raw and cleaned diagrams, if it has any, and its measurements with their `note`."""

    title: str
    distance_km: float
    diagrams: Sequence[Diagram]
    rows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Findings:
    """A project's results. The tables of stages that have not run have no rows."""

    settings: NoiseSettings
    tables: Mapping[str, pd.DataFrame]
    sites: pd.DataFrame
    sections: Sequence[RecordSection]
    pictures: Sequence[Picture]
    maps: SpeedMaps | None
