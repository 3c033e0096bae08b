"""A 1-D model as a table of uniform layers."""

from pathlib import Path

import numpy as np

from data_catalog.readers.model.builtin import named_profile
from data_catalog.readers.tables import DEPTH_KM, Column, read_table
from sssc_core.errors import InputError
from sssc_core.model import Profile

_LAYERS = [
    DEPTH_KM.also("top_km", "top"),
    Column("vp_km_s", "number", low=1, high=12, synonyms=("vp",)),
    Column("vs_km_s", "number", required=False, low=0.1, high=7, synonyms=("vs",)),
]
_VP_OVER_VS = 1.73
_MANTLE_KM_S = 7.5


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
    return over_ak135(Profile(depth_km, np.repeat(vp, 2), np.repeat(vs, 2), float(moho_km)))


def over_ak135(top: Profile) -> Profile:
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
