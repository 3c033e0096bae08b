"""First arrivals in a 1-D profile, from the delay time τ(p) (Buland and Chapman, 1983).

The quickest path that reaches down to a given depth takes max over p of τ(p) + p·X, where p is at
most the least slowness on the way. The first arrival is the least of those over the depths that
its phase may reach. That one rule gives direct, diving, head and creeping waves, and gives the
Moho reflection for a Pn inside its critical distance.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats
from sssc_core.compiled import compiled, inlined
from sssc_core.model import Profile
from sssc_core.phases import is_crustal
from sssc_core.rays.flattening import flat_depth_km, shrinkage
from sssc_core.sphere import KM_PER_DEG

# Layers this thin keep the error under 0.01 s.
_CUTS_KM = np.concatenate(
    [np.arange(0, 100, 1.0), np.arange(100, 800, 2.5), np.arange(800, 2900, 8)]
)
# Sines of the angles at which direct and reflected rays are sampled, closest near grazing.
_SINES = np.cos(np.pi / 2 * np.linspace(1, 0, 160) ** 1.5)


@dataclass(frozen=True)
class ThinLayers:
    """A profile cut into layers in which the square of the flattened slowness is linear."""

    depth_km: Floats
    flat_depth_km: Floats
    slowness_s_km: Floats


def thin_layers(profile: Profile, phase: str, also_at_km: ArrayLike = ()) -> ThinLayers:
    """The layers that a phase may use, with a boundary at each of the depths `also_at_km`."""
    knots, speed = profile.depth_km, profile.speed_km_s(phase)
    cuts = np.setdiff1d(np.concatenate([_CUTS_KM, np.ravel(also_at_km), [profile.moho_km]]), knots)
    cuts = cuts[(cuts > knots[0]) & (cuts < knots[-1])]
    order = np.argsort(np.concatenate([knots, cuts]), kind="stable")
    depth = np.concatenate([knots, cuts])[order]
    speed = np.concatenate([speed, np.interp(cuts, knots, speed)])[order]
    # A knot with no thickness on either side of it belongs to a layer that is absent here.
    thick = np.diff(depth) > 0
    kept = np.append(thick, False) | np.append(False, thick)
    depth, speed = depth[kept], speed[kept]
    if is_crustal(phase):
        in_crust = slice(int(np.searchsorted(depth, profile.moho_km)) + 1)
        depth, speed = depth[in_crust], speed[in_crust]
    ratio = shrinkage(depth)
    return ThinLayers(depth, flat_depth_km(ratio), ratio / speed)


def first_arrivals(
    profile: Profile,
    phase: str,
    depth_km: ArrayLike,
    distance_deg: Floats,
    receiver_depth_km: float = 0.0,
) -> Floats:
    """Times in seconds, of shape (depth, distance), for distances that ascend.

    A source above the surface is put on it, and one under the Moho is put on the Moho for Pg and
    Lg. A receiver above the surface stands on rock as fast as the upper crust.
    """
    surface_km = profile.depth_km[0]
    source_km = np.maximum(np.atleast_1d(depth_km), surface_km)
    layers = thin_layers(
        _raised(profile, receiver_depth_km), phase, np.append(source_km, receiver_depth_km)
    )
    last = len(layers.depth_km) - 1
    sources, receiver, moho = (
        np.minimum(np.searchsorted(layers.depth_km, depth), last)
        for depth in (source_km, receiver_depth_km, profile.moho_km)
    )
    return _first_arrivals(
        layers.flat_depth_km,
        layers.slowness_s_km,
        sources,
        int(receiver),
        0 if is_crustal(phase) else int(moho),
        np.asarray(distance_deg, dtype=float) * KM_PER_DEG,
    )


def _raised(profile: Profile, top_km: float) -> Profile:
    """The profile built up to `top_km`: mountains and islands are not made of sediment."""
    surface_km = profile.depth_km[0]
    if top_km >= surface_km:
        return profile
    rock_km = surface_km + (profile.moho_km - surface_km) / 3
    vp, vs = (
        np.append([np.interp(rock_km, profile.depth_km, speed)] * 2, speed)
        for speed in (profile.vp_km_s, profile.vs_km_s)
    )
    return Profile(np.append([top_km, surface_km], profile.depth_km), vp, vs, profile.moho_km)


@inlined
def _cross(p: float, thickness: float, upper: float, lower: float) -> tuple[float, float]:
    """Delay time and distance of a ray across a layer, given the slowness at its two faces."""
    if thickness == 0:
        return 0.0, 0.0
    a, b = np.sqrt(max(upper**2 - p**2, 0.0)), np.sqrt(max(lower**2 - p**2, 0.0))
    across = thickness / (a + b + 1e-12)
    return 2 / 3 * across * (a * a + a * b + b * b), 2 * p * across


@compiled
def turning_rays(z: Floats, slowness: Floats) -> tuple[Floats, Floats]:
    """Delay and distance from the top to each boundary (column) of the ray turning at one (row)."""
    delay, reach = np.zeros((len(z), len(z))), np.zeros((len(z), len(z)))
    for ray in range(len(z)):
        for k in range(ray):
            thickness = z[k + 1] - z[k]
            if min(slowness[k], slowness[k + 1]) < slowness[ray]:
                thickness = 0.0  # no such ray passes here; callers start below it
            tau, x = _cross(slowness[ray], thickness, slowness[k], slowness[k + 1])
            delay[ray, k + 1], reach[ray, k + 1] = delay[ray, k] + tau, reach[ray, k] + x
    return delay, reach


@compiled
def _first_arrivals(
    z: Floats, slowness: Floats, sources: Floats, receiver: int, must_reach: int, x: Floats
) -> Floats:
    delay, reach = turning_rays(z, slowness)
    times = np.empty((len(sources), len(x)))
    for row in range(len(sources)):
        upper, lower = min(int(sources[row]), receiver), max(int(sources[row]), receiver)
        bottom = max(lower, must_reach)
        least = slowness[upper : bottom + 1].min()
        _direct(z, slowness, upper, lower, bottom, least, x, times[row])

        # Each deeper ray is a straight line in time and distance, valid beyond its own reach. It
        # is drawn only until the next one has both begun and overtaken it.
        p, tau, start = 0.0, np.inf, np.inf
        for ray in range(bottom + 1, len(z)):
            if slowness[ray] < least:
                least = slowness[ray]
                next_tau = 2 * delay[ray, ray] - delay[ray, upper] - delay[ray, lower]
                next_start = 2 * reach[ray, ray] - reach[ray, upper] - reach[ray, lower]
                if p > 0:
                    _draw(
                        p,
                        tau,
                        start,
                        max(next_start, (next_tau - tau) / (p - least)),
                        x,
                        times[row],
                    )
                p, tau, start = least, next_tau, next_start
        _draw(p, tau, start, np.inf, x, times[row])
    return times


@compiled
def _direct(
    z: Floats,
    slowness: Floats,
    upper: int,
    lower: int,
    bottom: int,
    least: float,
    x: Floats,
    times: Floats,
) -> None:
    """Times of the ray from `upper` to `lower` that goes down to `bottom` and no deeper."""
    p, delay = least * _SINES, np.zeros(len(_SINES))
    for k in range(upper, bottom):
        thickness = (z[k + 1] - z[k]) * (1 if k < lower else 2)
        for ray in range(len(p)):
            delay[ray] += _cross(p[ray], thickness, slowness[k], slowness[k + 1])[0]
    ray = 0
    for i in range(len(x)):
        while ray + 1 < len(p) and delay[ray + 1] + p[ray + 1] * x[i] >= delay[ray] + p[ray] * x[i]:
            ray += 1
        times[i] = delay[ray] + p[ray] * x[i]


@compiled
def _draw(p: float, tau: float, start: float, stop: float, x: Floats, times: Floats) -> None:
    for i in range(np.searchsorted(x, start), np.searchsorted(x, stop)):
        times[i] = min(times[i], tau + p * x[i])
