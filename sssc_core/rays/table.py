"""Tables of a 1-D model's travel times, for fast look-up."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from sssc_core.arrays import Floats, Ints
from sssc_core.compiled import compiled, inlined
from sssc_core.model import Profile
from sssc_core.phases import PHASE_INDEX, PHASE_TABLE, PHASES, phase_column, phase_of
from sssc_core.rays.distant import DISTANT_DEPTHS_KM, STEP_DEG, DistantTables
from sssc_core.rays.layered import first_arrivals

FARTHEST_DEG = 100.0  # beyond it a direct wave carries on in a straight line, as Pdiff does
# Distances are even in their square root, so that they are closest where the curves bend most.
_STEPS = 2000
_DISTANCES_DEG = FARTHEST_DEG * np.linspace(0, 1, _STEPS + 1) ** 2
DEPTHS_KM: Floats = np.concatenate(
    [np.arange(-5, 60, 1.0), np.arange(60, 120, 4.0), np.arange(120, 701, 10.0)]
)

_DIRECT_WAVES = list(dict.fromkeys((p.wave, p.layer) for p in PHASE_TABLE if p.layer))
# By row of the table of phases: the place in `TimeTables.seconds`, or −1.
_DIRECT: Ints = np.array(
    [_DIRECT_WAVES.index((p.wave, p.layer)) if p.layer else -1 for p in PHASE_TABLE]
)
_LIMITS_DEG = np.column_stack([phase_column("nearest_deg"), phase_column("farthest_deg")])
_BETWEEN_DEPTHS_KM = (DISTANT_DEPTHS_KM[1:] + DISTANT_DEPTHS_KM[:-1]) / 2


class TableArrays(NamedTuple):
    """What compiled code needs of `TimeTables`."""

    direct: Floats
    distant: Floats


@dataclass(frozen=True)
class TimeTables:
    """A profile's direct waves on (wave, depth, distance), and with `distant` all other phases.

    Pn and Sn carry on as teleseismic P and S. Under the Moho, Pg and Lg keep their times on it.
    Without `distant` there are only those four, which is enough to interpolate about.
    """

    profile: Profile
    seconds: Floats
    distant: DistantTables | None = None

    @classmethod
    def of(cls, profile: Profile, distant: DistantTables | None = None) -> Self:
        """Tabulate a profile for a receiver at sea level."""
        waves = _DIRECT_WAVES if distant else _DIRECT_WAVES[: len(PHASES)]
        return cls(profile, np.array([_direct_s(profile, *wave) for wave in waves]), distant)

    @property
    def whole_earth(self) -> DistantTables:
        """`distant`, for those who cannot do without it."""
        assert self.distant, "these tables have only the four regional phases"
        return self.distant

    @property
    def arrays(self) -> TableArrays:
        """The tables for `look_up`."""
        distant = self.distant.seconds if self.distant else np.empty((0, 0, 0))
        return TableArrays(self.seconds, distant)

    @cached_property
    def deepest_km(self) -> Floats:
        """By phase, the deepest source that it leaves from; −∞ if the model lacks its layer."""
        conrad_km, moho_km = _conrad_km(self.profile), self.profile.moho_km
        floors = {"crust": moho_km, "upper crust": conrad_km, "lower crust": conrad_km and moho_km}
        return np.array([floors.get(p.layer or "", np.inf) or -np.inf for p in PHASE_TABLE])

    def range_deg(self, phase: Ints, depth_km: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest distance at which phases arrive from some depths."""
        rays = self.whole_earth.range_deg
        cell = phase * rays.shape[1] + np.searchsorted(_BETWEEN_DEPTHS_KM, depth_km)
        nearest, farthest = (
            np.maximum(rays[..., 0], _LIMITS_DEG[:, :1]),
            np.minimum(rays[..., 1], _LIMITS_DEG[:, 1:]),
        )
        return nearest.take(cell), farthest.take(cell)

    def time_s(self, phase: str | Ints, distance_deg: ArrayLike, depth_km: ArrayLike) -> Floats:
        """Travel times of a phase by name, or of phases by row. The arguments broadcast."""
        return self.time_and_slopes(phase, distance_deg, depth_km)[0]

    def time_and_slopes(
        self, phase: str | Ints, distance_deg: ArrayLike, depth_km: ArrayLike
    ) -> Floats:
        """Stacked: the time in s, and its derivatives in s/deg of distance and s/km of depth."""
        row = PHASE_INDEX[phase] if isinstance(phase, str) else phase
        assert self.distant or np.isin(_DIRECT[row], range(len(PHASES))).all()
        shaped = np.broadcast_arrays(row, distance_deg, depth_km)
        rows, distance, depth = (
            np.array(part, kind).ravel()
            for part, kind in zip(shaped, (np.int64, float, float), strict=True)
        )
        return _look_up_all(self.arrays, rows, distance, depth).reshape(3, *shaped[0].shape)


def _direct_s(profile: Profile, wave: str, layer: str | None) -> Floats:
    """The crust's two layers are to each other as the crust is to the mantle."""
    mantle, crust = (name for name in PHASES if phase_of(name).wave == wave)
    if layer in ("upper crust", "lower crust"):
        profile = replace(profile.down_to(profile.moho_km), moho_km=_conrad_km(profile))
        if not profile.moho_km:
            return np.zeros((len(DEPTHS_KM), len(_DISTANCES_DEG)))
    name = mantle if layer in ("mantle", "lower crust") else crust
    return first_arrivals(profile, name, DEPTHS_KM, _DISTANCES_DEG)


def _conrad_km(profile: Profile) -> float:
    """The depth of the greatest step in speed in the middle of the crust, or 0 if there is none."""
    depth_km, share = profile.depth_km[1:], profile.depth_km[1:] / profile.moho_km
    is_step = (np.diff(profile.depth_km) == 0) & (share > 0.3) & (share < 0.85)
    steps = np.diff(profile.vp_km_s) * is_step
    return float(depth_km[steps.argmax()]) if steps.max() > 0 else 0.0


@inlined
def bracket(axis: Floats, position: float) -> tuple[int, float]:
    """The node before a position, and the share of the way to the next, held within the axis."""
    before, after = 0, len(axis) - 1
    while after - before > 1:
        middle = (before + after) // 2
        if axis[middle] <= position:
            before = middle
        else:
            after = middle
    span = axis[after] - axis[before]
    return before, min(max((position - axis[before]) / span, 0.0), 1.0) if span > 0 else 0.0


DepthCells = tuple[int, float, int, float]


@inlined
def depth_cells(depth_km: float) -> DepthCells:
    """A depth's `bracket` in the direct waves' tables, and in the others'."""
    row, down = bracket(DEPTHS_KM, depth_km)
    distant_row, distant_down = bracket(DISTANT_DEPTHS_KM, depth_km)
    return row, down, distant_row, distant_down


@inlined
def look_up(
    direct: Floats, distant: Floats, phase: int, cells: DepthCells, distance_deg: float
) -> tuple[float, float, float]:
    """A phase's time, and its derivatives in s/deg and s/km, by bilinear interpolation."""
    k = _DIRECT[phase]
    if k >= 0:
        row, down, root = cells[0], cells[1], np.sqrt(distance_deg / FARTHEST_DEG) * _STEPS
        i = int(root) if root < _STEPS else _STEPS - 1
        unit_deg = FARTHEST_DEG / _STEPS**2
        start_deg, width_deg = i * i * unit_deg, (2 * i + 1) * unit_deg
        height_km = DEPTHS_KM[row + 1] - DEPTHS_KM[row]
        top, bottom = direct[k, row, i], direct[k, row + 1, i]
        upper, lower = direct[k, row, i + 1] - top, direct[k, row + 1, i + 1] - bottom
    else:
        row, down = cells[2], cells[3]
        i = int(distance_deg / STEP_DEG) if distance_deg < 180 else distant.shape[2] - 2
        start_deg, width_deg = i * STEP_DEG, STEP_DEG
        height_km = DISTANT_DEPTHS_KM[row + 1] - DISTANT_DEPTHS_KM[row]
        top, bottom = distant[phase, row, i], distant[phase, row + 1, i]
        upper, lower = distant[phase, row, i + 1] - top, distant[phase, row + 1, i + 1] - bottom
    along = (distance_deg - start_deg) / width_deg
    top, bottom = top + along * upper, bottom + along * lower
    slope = (upper + down * (lower - upper)) / width_deg
    return top + down * (bottom - top), slope, (bottom - top) / height_km


@compiled
def _look_up_all(tables: TableArrays, phase: Ints, distance: Floats, depth: Floats) -> Floats:
    found = np.empty((3, len(distance)))
    direct, distant = tables
    for n in range(len(distance)):
        cells = depth_cells(depth[n])
        found[0, n], found[1, n], found[2, n] = look_up(
            direct, distant, phase[n], cells, distance[n]
        )
    return found
