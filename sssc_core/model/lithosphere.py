"""A layered crust and a mantle lid that vary from place to place, over a 1-D mantle."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.columns import Columns, Profile
from sssc_core.model.raster import Raster

# The lid's anomaly holds to its base, within these limits, and then fades out. A thin lid lies
# on asthenosphere that is slower still, so its anomaly is carried deeper than the lid itself.
_HOLDS_TO_KM = (100, 200)
_FADES_OVER_KM = 120


@dataclass(frozen=True)
class Lithosphere:
    """An `Earth` of uniform layers, the last of which is the mantle lid.

    `layers` has values of shape (latitude, longitude, 3, layer + 1): the depth of each layer's
    top and of the lid's base in km, then Vp and Vs in km/s, whose last entries are unused.
    """

    layers: Raster
    mantle: Profile

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
        top, vp, vs = np.moveaxis(self.layers.at(latitude, longitude), 1, 0)
        moho, lid_base = top[:, -2:-1], top[:, -1:]
        first = int(np.searchsorted(self.mantle.depth_km, self.mantle.moho_km)) + 1
        deep = np.maximum(self.mantle.depth_km[first:].astype(top.dtype), moho)
        deep[:, :1] = moho
        share = np.clip(1 - (deep - np.clip(lid_base, *_HOLDS_TO_KM)) / _FADES_OVER_KM, 0, 1)

        def knots(layers: Floats, mantle: Floats) -> Floats:
            mantle = mantle[first:].astype(layers.dtype)
            lid = mantle + share * (layers[:, -2:-1] - mantle[0])
            return np.hstack([np.repeat(layers[:, :-2], 2, axis=1), lid])

        return Columns(
            np.hstack([np.repeat(top[:, :-1], 2, axis=1)[:, 1:-1], deep]),
            knots(vp, self.mantle.vp_km_s),
            knots(vs, self.mantle.vs_km_s),
            moho[:, 0],
        )
