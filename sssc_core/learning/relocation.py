"""Relocating the events that the corrections were learned from.

What is wrong with the corrections is much the same for neighbouring events. It moves them together,
so it belongs in their ellipses. But to weigh the picks by it, as is right for a lone new event,
blurs a cluster. So the hypocentres are found with the picks' noise alone, and their errors with
the whole error model.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from sssc_core.calibration import Kind
from sssc_core.location import ErrorModel
from sssc_core.location.bulletin import Located
from sssc_core.sphere import distance_km

Errors = Mapping[tuple[str, Kind], ErrorModel]
_ERROR_COLUMNS = ["semi_major_km", "semi_minor_km", "azimuth_deg", "time_sigma_s"]
_SPAN = ["depth_low_km", "depth_high_km"]


def without_local_errors(errors: Errors) -> Errors:
    """The error models that the hypocentres are found with."""
    none = {"local_s": 0.0, "local_growth_s": 0.0, "sigma_share": 0.0}
    return {key: replace(own, **none) if key[1] == "kriged" else own for key, own in errors.items()}


def combined(usual: Located, sharp: Located) -> Located:
    """`sharp`'s hypocentres with `usual`'s errors, or `usual` whole where the two disagree."""
    old, new = usual.events, sharp.events.copy()
    apart_km = distance_km(old.latitude, old.longitude, new.latitude, new.longitude)
    agrees = (apart_km <= old.semi_minor_km) & new.depth_km.between(*(old[end] for end in _SPAN))
    new[[*_ERROR_COLUMNS, *_SPAN]] = old[[*_ERROR_COLUMNS, *_SPAN]]
    of_agreed = usual.picks.event.isin(old.event[agrees])
    return Located(_chosen(agrees, new, old), _chosen(of_agreed, sharp.picks, usual.picks))


def _chosen(is_first: pd.Series, first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    rows = np.asarray(is_first)
    return pd.concat([first[rows], second[~rows]]).sort_index()
