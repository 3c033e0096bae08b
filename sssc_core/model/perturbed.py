"""An Earth whose speeds differ from another's by a few maps, as tomography finds them."""

from dataclasses import dataclass

import numpy as np

from sssc_core.arrays import Bools, Floats
from sssc_core.model.columns import Columns, Earth
from sssc_core.model.raster import Raster
from sssc_core.model.splice import resampled

WAVES, LAYERS = ("P", "S"), ("crust", "lid", "deep mantle")
# The lid's map holds down to the first depth. The deep one peaks at the second, and then fades.
_HINGES_KM = np.array([120.0, 260, 410])


def layer_weights(depth_km: Floats, in_mantle: Bools) -> Floats:
    """How much each layer's map counts at some points, on a new first axis."""
    lid, deep = (np.interp(depth_km, _HINGES_KM, peak) for peak in ([1, 0, 0], [0, 1, 0]))
    return np.array([~in_mantle, lid * in_mantle, deep * in_mantle])


@dataclass(frozen=True)
class Perturbed:
    """`anomalies` holds the change in ln(speed), on (latitude, longitude, wave, layer)."""

    start: Earth
    anomalies: Raster

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
        start = self.start.columns(latitude, longitude)
        moho = np.maximum(start.moho_km[:, None], start.depth_km[:, :1])
        hinges = np.broadcast_to(_HINGES_KM, (len(moho), len(_HINGES_KM)))
        depth = np.sort(np.hstack([start.depth_km, moho, moho, hinges]), axis=1)
        in_mantle = np.cumsum(depth >= moho, axis=1) > 1
        anomalies = np.nan_to_num(self.anomalies.at(latitude, longitude))
        faster = np.exp(anomalies @ layer_weights(depth, in_mantle).swapaxes(0, 1))
        start = resampled(start, depth)
        vp, vs = start.vp_km_s * faster[:, 0], start.vs_km_s * faster[:, 1]
        return Columns(depth, vp, vs, moho[:, 0])
