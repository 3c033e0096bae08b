"""An Earth of regions, each a polygon with a layered crust and mantle."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from sssc_core.arrays import Floats
from sssc_core.model.columns import Columns, Earth, Profile
from sssc_core.model.outline import Outlines
from sssc_core.model.splice import between, interleave, resampled, stack

FADES_OVER_KM = 120.0
# The columns of an array of layers. A gradient is Vp's; Vs rises in proportion.
THICKNESS, VP, VS, GRADIENT = range(4)


@dataclass(frozen=True)
class Layering:
    """Layers from the surface down, as rows of thickness (km), Vp, Vs (km/s) and gradient (1/s)."""

    surface_km: float
    crust: Floats
    mantle: Floats

    @classmethod
    def of(cls, profile: Profile, lid_km: float) -> Self:
        """A profile's crust as uniform layers, and the top of its mantle as a lid."""
        depth, speeds = profile.depth_km, np.array([profile.vp_km_s, profile.vs_km_s])
        thickness, means = np.diff(depth), (speeds[:, 1:] + speeds[:, :-1]) / 2
        in_crust = (thickness > 0) & (depth[1:] <= profile.moho_km)
        crust = np.column_stack([thickness, *means, 0 * thickness])[in_crust]
        lid = speeds[:, np.searchsorted(depth, profile.moho_km, "right") - 1]
        return cls(float(depth[0]), crust, np.array([[lid_km, *lid, 0]]))

    def completed_by(self, usual: "Layering") -> Self:
        """These layers, with another's where there are none and its Vp/Vs where Vs is NaN."""
        parts = []
        for own, others in ((self.crust, usual.crust), (self.mantle, usual.mantle)):
            layers = (own if len(own) else others).copy()
            rock = others[others[:, THICKNESS].argmax()]
            unknown = np.isnan(layers[:, VS])
            layers[unknown, VS] = layers[unknown, VP] * rock[VS] / rock[VP]
            parts.append(layers)
        return replace(self, crust=parts[0], mantle=parts[1])

    @property
    def moho_km(self) -> float:
        """The Moho's depth below sea level."""
        return self.surface_km + float(self.crust[:, THICKNESS].sum())

    def parameters(self) -> dict[str, float]:
        """The few numbers that sum the layers up. Crustal speeds are means of vertical slowness."""
        thickness = self.crust[:, THICKNESS]
        vp, vs = thickness.sum() / (thickness @ (1 / _face_speeds(self.crust).mean(axis=2)))
        return {
            "moho_km": self.moho_km,
            "crust_vp_km_s": float(vp),
            "crust_vs_km_s": float(vs),
            "pn_km_s": float(self.mantle[0, VP]),
            "sn_km_s": float(self.mantle[0, VS]),
            "gradient_per_s": float(self.mantle[0, GRADIENT]),
        }

    def adjusted(self, wanted: Mapping[str, float]) -> Self:
        """The same layers, scaled so that some of their `parameters` take other values."""
        now = self.parameters()
        new = now | dict(wanted)
        crust, mantle = self.crust.copy(), self.mantle.copy()
        stretch = (new["moho_km"] - self.surface_km) / (now["moho_km"] - self.surface_km)
        faster = {name: new[name] / now[name] for name in now if name.endswith("km_s")}
        crust *= [stretch, faster["crust_vp_km_s"], faster["crust_vs_km_s"], 1]
        crust[:, GRADIENT] *= faster["crust_vp_km_s"] / stretch
        mantle *= [1, faster["pn_km_s"], faster["sn_km_s"], 1]
        mantle[0, GRADIENT] = new["gradient_per_s"]
        return replace(self, crust=crust, mantle=mantle)

    def mantle_knots(self, deep: Profile) -> Columns:
        """The mantle's layers, and under them `deep`, from which they differ less and less.

        The first layer is carried on up to sea level, so that it can be mixed with the mantle of
        a region whose crust is thinner.
        """
        faces = self.moho_km + np.append(0, np.cumsum(self.mantle[:, THICKNESS]))
        depth = np.repeat(faces, 2)[1:-1]
        speeds = _face_speeds(self.mantle).transpose(1, 0, 2).reshape(2, -1)
        speeds[:, 0] -= (speeds[:, 1] - speeds[:, 0]) * depth[0] / (depth[1] - depth[0])
        depth[0], base = 0, depth[-1]
        under = deep.depth_km[deep.depth_km > max(base, deep.moho_km)]
        under = np.sort(np.append(under, base + FADES_OVER_KM))
        at = np.append(max(base, deep.moho_km), under)
        usual = resampled(deep.columns(at[:1], at[:1]), at)
        below = np.vstack([usual.vp_km_s, usual.vs_km_s])
        share = np.clip(1 - (under - base) / FADES_OVER_KM, 0, 1)
        vp, vs = np.hstack([speeds, below[:, 1:] + share * (speeds[:, -1:] - below[:, :1])])
        return Columns(np.append(depth, under)[None], vp[None], vs[None], faces[:1])


@dataclass(frozen=True)
class Regions:
    """An `Earth` in which neighbouring regions merge across a belt, and `background` lies outside.

    In the belt, crustal layers are matched from the Moho up, and keep their vertical travel time.
    """

    names: tuple[str, ...]
    outlines: Outlines
    layerings: tuple[Layering, ...]
    blend_km: float
    deep: Profile
    background: Earth

    def adjusted(self, wanted: Mapping[str, Mapping[str, float]]) -> Self:
        """The same regions with other values for some parameters of some, given by name."""
        pairs = zip(self.names, self.layerings, strict=True)
        return replace(self, layerings=tuple(own.adjusted(wanted.get(n, {})) for n, own in pairs))

    def shares(self, latitude: Floats, longitude: Floats) -> Floats:
        """Each region's share of each point, as (point, region): 1 in all, or 0 outside."""
        shares = self.outlines.shares(latitude, longitude, self.blend_km)
        total = shares.sum(axis=1, keepdims=True)
        return np.divide(shares, total, out=np.zeros_like(shares), where=total >= 0.5)

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        """The columns under points given as flat arrays of geographic degrees."""
        shares = self.shares(latitude, longitude)
        inside = np.asarray(shares.any(axis=1))
        if inside.all():
            return self.mixed(shares)
        outside = self.background.columns(latitude[~inside], longitude[~inside])
        return interleave(inside, self.mixed(shares[inside]), outside) if inside.any() else outside

    def mixed(self, shares: Floats) -> Columns:
        """The columns that are mixtures of the regions, in shares of shape (point, region)."""
        surface_km, thickness_km, delay_s = (np.tensordot(shares, part, 1) for part in self._crusts)
        faces = np.cumsum(np.column_stack([surface_km, thickness_km]), axis=1)
        vp, vs = (
            (thickness_km[:, None, :, None] / delay_s).reshape(len(shares), 2, -1).swapaxes(0, 1)
        )
        moho_km = faces[:, -1]
        crust = Columns(np.repeat(faces, 2, axis=1)[:, 1:-1], vp, vs, moho_km)
        depth_km, vp, vs = self._mantles
        mantle = Columns(np.tile(depth_km, (len(shares), 1)), shares @ vp, shares @ vs, moho_km)
        return stack([crust, between(mantle, moho_km, depth_km[-1])], moho_km)

    @cached_property
    def _crusts(self) -> tuple[Floats, Floats, Floats]:
        """Surface (region), thickness (region, layer) and delay (region, wave, layer, face)."""
        count = max(len(layering.crust) for layering in self.layerings)
        thickness, speeds = np.full((len(self.names), count), 1e-9), []
        for row, layering in zip(thickness, self.layerings, strict=True):
            absent = count - len(layering.crust)
            row[absent:] = layering.crust[:, THICKNESS]
            speeds.append(
                np.pad(_face_speeds(layering.crust), [(absent, 0), (0, 0), (0, 0)], "edge")
            )
        delay = thickness[:, None, :, None] / np.swapaxes(speeds, 1, 2)
        return np.array([layering.surface_km for layering in self.layerings]), thickness, delay

    @cached_property
    def _mantles(self) -> tuple[Floats, Floats, Floats]:
        """Knots that all the regions share, and Vp and Vs on (region, knot)."""
        mantles = [layering.mantle_knots(self.deep) for layering in self.layerings]
        knots = [mantle.depth_km[0] for mantle in mantles]
        steps = np.concatenate([depth[1:][np.diff(depth) == 0] for depth in knots])
        depth_km = np.sort(np.append(np.unique(np.concatenate(knots)), np.unique(steps)))
        shared = [resampled(mantle, depth_km) for mantle in mantles]
        vp = np.vstack([mantle.vp_km_s for mantle in shared])
        return depth_km, vp, np.vstack([mantle.vs_km_s for mantle in shared])


def _face_speeds(layers: Floats) -> Floats:
    """Speeds on (layer, wave, face), where the faces are the top and the bottom."""
    rise = 1 + layers[:, GRADIENT] * layers[:, THICKNESS] / layers[:, VP]
    top = layers[:, [VP, VS]]
    return np.stack([top, top * rise[:, None]], axis=2)
