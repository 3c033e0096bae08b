"""All that is drawn of a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.rays.section import Slice
from sssc_report.view import View


@dataclass(frozen=True)
class Portrait:
    """Images are at the pixels of `view`, and are keyed by what they show, with its unit."""

    name: str
    notes: Sequence[str]
    view: View
    wave: str
    reference: str
    source_km: float
    images: Mapping[str, Floats]
    """Empty for a model of curves, which has no speeds to show."""
    slices: Sequence[Slice]
    stations: pd.DataFrame
    regions: pd.DataFrame
    """A row for each region in view: its number, name, a place for its label, and parameters."""
    region_number: Floats | None
    """An image, 0 outside the regions."""
    curves: Mapping[str, tuple[Floats, Mapping[str, Floats]]]
    """By phase: distances in km, and by region its time less the 1-D model's."""
    inverted: Mapping[str, Mapping[str, Floats]]
    """By wave and layer: images of the anomaly, the rays and the resolution."""
    synthetic: bool = False
