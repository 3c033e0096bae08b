"""The 1-D model that places events."""

from dataclasses import astuple, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from data_catalog.readers.model import load_earth, named_profile
from data_catalog.readers.model.builtin import PROFILES
from data_catalog.readers.tables import DEPTH_KM, Column, read_table
from data_catalog.settings.calibration import ModelSettings
from sssc_core.errors import InputError
from sssc_core.ground_truth.paths import LayeredEarth
from sssc_core.model import Profile
from sssc_core.rays import TimeTables

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_LAYERS = [
    DEPTH_KM.also("top_km", "top"),
    Column("vp_km_s", "number", low=1, high=12, synonyms=("vp",)),
    Column("vs_km_s", "number", required=False, low=0.1, high=7, synonyms=("vs",)),
]
_VP_OVER_VS = 1.73
_MANTLE_KM_S = 7.5
_MOST_COLUMNS = 200
_Knots = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class LocalModel:
    """A `LayeredEarth` that is small enough to send to a worker, which tabulates it once."""

    profile: Profile
    ellipticity: bool

    @classmethod
    def of(cls, source: str | Path | None, settings: ModelSettings, events: pd.DataFrame) -> Self:
        """A named 1-D model, a table of layers, or a 3-D model's typical column under the events.

        With no `source`, it is the project's reference model.
        """
        name = str(source or settings.reference)
        if name in PROFILES:
            profile = named_profile(name)
        elif Path(name).suffix.lower() in _TABLES:
            profile = read_layers(Path(name))
        else:
            some = events[["latitude", "longitude"]].iloc[:: len(events) // _MOST_COLUMNS + 1]
            columns = load_earth(name, Path.cwd()).columns(*some.to_numpy(float).T.copy())
            profile = _over_ak135(columns.typical())
        return cls(profile, settings.ellipticity)

    @property
    def earth(self) -> LayeredEarth:
        """The model with its travel times."""
        depth_km, vp_km_s, vs_km_s, moho_km = astuple(self.profile)
        tables = _tables(tuple(depth_km), tuple(vp_km_s), tuple(vs_km_s), moho_km)
        return LayeredEarth(tables, self.ellipticity)


@lru_cache(maxsize=2)
def _tables(depth_km: _Knots, vp_km_s: _Knots, vs_km_s: _Knots, moho_km: float) -> TimeTables:
    return TimeTables.of(Profile(np.array(depth_km), np.array(vp_km_s), np.array(vs_km_s), moho_km))


def read_layers(path: Path) -> Profile:
    """Uniform layers, a row for the top of each. The first of 7.5 km/s or more is the mantle."""
    layers = read_table(path, _LAYERS)
    if layers.empty:
        raise InputError(f"{path} has no layers.")
    top_km, vp = layers.depth_km.to_numpy(), layers.vp_km_s.to_numpy()
    vs = layers.vs_km_s.fillna(layers.vp_km_s / _VP_OVER_VS).to_numpy()
    for faulty, cause in (
        (np.diff(top_km, prepend=-np.inf) <= 0, "each layer must begin deeper than the last"),
        (vs >= vp, "Vs must be less than Vp"),
        (vp[:1] >= _MANTLE_KM_S, f"the first layer must be crust, under {_MANTLE_KM_S} km/s"),
    ):
        if faulty.any():
            raise InputError(f"{path}, line {layers.line[np.argmax(faulty)]}: {cause}.")
    in_mantle, usual_km = vp >= _MANTLE_KM_S, named_profile("ak135").moho_km
    bottom_km = max(top_km[-1] + 10, 120.0 if in_mantle.any() else usual_km)
    moho_km = top_km[np.argmax(in_mantle)] if in_mantle.any() else bottom_km
    depth_km = np.repeat(np.append(top_km, bottom_km), 2)[1:-1]
    return _over_ak135(Profile(depth_km, np.repeat(vp, 2), np.repeat(vs, 2), float(moho_km)))


def _over_ak135(top: Profile) -> Profile:
    """A profile carried on down to the core."""
    rest, seam_km = named_profile("ak135"), top.depth_km[-1]
    below = rest.depth_km > seam_km
    first = int(np.argmax(below))
    knots = [first, *range(first, len(below))]  # the first speed below the seam reaches up to it
    return Profile(
        np.r_[top.depth_km, seam_km, rest.depth_km[below]],
        np.r_[top.vp_km_s, rest.vp_km_s[knots]],
        np.r_[top.vs_km_s, rest.vs_km_s[knots]],
        top.moho_km,
    )
