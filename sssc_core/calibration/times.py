"""Travel times from a run's surfaces."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from sssc_core.arrays import Floats, Ints
from sssc_core.calibration.surface import Sample, Surface
from sssc_core.errors import InputError, did_you_mean
from sssc_core.forward import ForwardModel, RayPaths, Times, TimeStatus, predict_first
from sssc_core.location.errors import ErrorModel, PhaseErrors
from sssc_core.phases import PHASE_INDEX, PHASE_TABLE, PHASES, phase_column, phase_of
from sssc_core.rays.table import TimeTables
from sssc_core.reference import ReferenceModel
from sssc_core.sphere import KM_PER_DEG
from sssc_core.station import Station

Kind = Literal["none", "model", "kriged"]
KINDS: tuple[Kind, ...] = ("none", "model", "kriged")

REGIONAL_DEG, TELESEISMIC_DEG = 25.0, 98.0  # how far regional phases are picked, and direct P
HELD_KM = 35.0  # how far beyond the depth planes their corrections are used
# Errors that nobody has fitted to the region are less sure than they say. On four real bulletins,
# ellipses held about 80% of the epicentres without this.
_UNFITTED_SCALES = {"ellipse_scale": 1.6}
_IS_DIRECT = phase_column("layer").astype(bool)
# For each cube, regional ones first: the phases that it corrects. Pn's and P's overlap.
_SERVES = {
    cube.name: np.array(
        [p.cube == cube.name or (p.wave, p.layer) == (cube.wave, cube.layer) for p in PHASE_TABLE]
    )
    for cube in PHASE_TABLE
    if cube.calibrated
}


def as_kind(corrections: str) -> Kind:
    """One of `KINDS`, or an error."""
    for kind in KINDS:
        if kind == corrections:
            return kind
    hint = did_you_mean(corrections, KINDS)
    raise InputError(f'The corrections are none, model or kriged, not "{corrections}".{hint}')


@dataclass(frozen=True)
class TravelTimes:
    """The three kinds of travel time.

    `surface` loads one by a station's row, a phase, a kind, and the distance that it must hold.
    A regional surface holds the difference from `background`, a 1-D model like the 3-D one. That
    bends where the true times do, so what is left to interpolate is smooth. A surface of
    teleseismic P or S holds the difference from the `ReferenceModel`.
    """

    reference: TimeTables
    background: TimeTables
    phases: tuple[str, ...]
    radius_deg: float  # of the widest regional surface
    depths_km: Floats
    surface: Callable[[int, str, Kind, float], Surface]
    errors: Mapping[tuple[str, Kind], ErrorModel]
    ellipse_scales: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # by kind

    def model(self, stations: Sequence[Station], kind: Kind) -> ForwardModel:
        """The forward model of one kind."""
        reference = ReferenceModel(self.reference, stations)
        return reference if kind == "none" else CorrectedModel(reference, self, kind)

    def error_model(self, phase: str, kind: Kind) -> ErrorModel:
        """The errors that validation found, or else typical ones."""
        return self.errors.get((phase, kind)) or ErrorModel.typical(phase, kind == "kriged")

    def phase_errors(self, kind: Kind) -> PhaseErrors:
        """The errors to locate with."""
        return PhaseErrors(
            {phase: self.error_model(phase, kind) for phase in _SERVES},
            {phase: self.error_model(phase, "none") for phase in _SERVES},
            **self.ellipse_scales.get(kind, {} if self.errors else _UNFITTED_SCALES),
        )

    def covers(self, station: Station, phase: str, kind: Kind) -> bool:
        """Whether there is a surface."""
        return kind != "none" and station.row is not None and phase in self.phases

    def predict(
        self,
        station: Station,
        name: str,
        kind: Kind,
        latitude: Floats,
        longitude: Floats,
        depth_km: Floats,
    ) -> Times:
        """`answer` at one station, for a phase or for plain P or S."""
        paths = RayPaths.of(0, PHASE_INDEX[name], latitude, longitude, depth_km)
        return self.answer(self.model([station], kind), kind, paths)

    def answer(self, model: ForwardModel, kind: Kind, paths: RayPaths) -> Times:
        """Times as a user is given them: each with a sigma, and those of "none" with no terms."""
        times = predict_first(model, paths, self.background)
        bare = np.flatnonzero(~times.corrected | (kind != "kriged"))
        parts_s = self.phase_errors(kind).parts(
            times._replace(sigma_s=0 * times.sigma_s).take(bare)
        )
        times.sigma_s[bare] = np.hypot(parts_s.local_s, parts_s.common_s)
        return times._replace(time_s=times.reference_s.copy()) if kind == "none" else times


class CorrectedModel:
    """The forward model of a run. Where no surface reaches, it is the reference model."""

    def __init__(self, reference: ReferenceModel, run: TravelTimes, kind: Kind) -> None:
        self.stations, self.tables = reference.stations, reference.tables
        self._reference, self._run, self._kind = reference, run, kind
        self._rows = np.array([-1 if s.row is None else s.row for s in self.stations], int)

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`."""
        times, row = self._reference.predict(paths), self._rows[paths.station]
        status = np.where(
            row < 0, TimeStatus.STATION_NOT_CALIBRATED, TimeStatus.PHASE_NOT_CALIBRATED
        )
        for cube in (name for name in _SERVES if name in self._run.phases):
            wanted = _SERVES[cube][times.phase] & (row >= 0) & ~times.corrected
            status[wanted] = TimeStatus.TOO_FAR
            if cube in PHASES:
                wanted &= times.distance_deg <= self._run.radius_deg + 1e-6
            if wanted.any():
                some, at = self._sample(cube, paths, times.distance_deg, np.flatnonzero(wanted))
                self._correct(times, cube, some, at, paths.depth_km[some])
                status[some] = np.where(at.beyond_km > HELD_KM, TimeStatus.DEPTH, TimeStatus.OK)

        # The 3-D Moho takes the place of the reference model's.
        in_crust = times.corrected & (times.moho_km < np.inf)
        is_barred = np.isin(times.status, [TimeStatus.SWITCHED_OFF, TimeStatus.OUTSIDE_LIMITS])
        status[in_crust & (paths.depth_km > times.moho_km + 1e-3)] = TimeStatus.UNDER_MOHO
        is_open = (times.status == TimeStatus.OK) | (in_crust & ~is_barred)
        times.status[is_open] = status[is_open]
        return times

    def _sample(
        self, cube: str, paths: RayPaths, distance_deg: Floats, wanted: Ints
    ) -> tuple[Ints, Sample]:
        """Those of the wanted paths that their station's surface reaches, and its values there."""
        row = self._rows[paths.station[wanted]]
        order = np.argsort(row.astype(np.min_scalar_type(row.max())), kind="stable")
        wanted, row = wanted[order], row[order]
        firsts = np.flatnonzero(np.diff(row, prepend=-1))
        farthest_deg = np.fmax.reduceat(np.nan_to_num(distance_deg[wanted]), firsts)
        source = np.array([paths.latitude[wanted], paths.longitude[wanted], paths.depth_km[wanted]])
        values, radius_deg = np.empty((len(Sample._fields), len(row))), np.empty(len(row))
        for own, within_deg in zip(
            map(slice, firsts, [*firsts[1:], None]), farthest_deg, strict=True
        ):
            surface = self._run.surface(int(row[own.start]), cube, self._kind, within_deg)
            values[:, own], radius_deg[own] = surface.sample(*source[:, own]), surface.radius_deg
        at = Sample(*values)
        reached = (at.distance_deg <= radius_deg + 1e-6) & np.isfinite(at.anomaly_s)
        return (wanted, at) if reached.all() else (wanted[reached], Sample(*values[:, reached]))

    def _correct(self, times: Times, cube: str, some: Ints, at: Sample, depth_km: Floats) -> None:
        if cube in PHASES:
            path = cube, at.distance_deg, depth_km
            base_s, by_degree, by_depth = self._run.background.time_and_slopes(*path)
            times.time_s[some], times.by_depth[some] = base_s, by_depth
            times.by_east[some] = by_degree / KM_PER_DEG * at.away_east
            times.by_north[some] = by_degree / KM_PER_DEG * at.away_north
            if phase_of(cube).crustal:  # the cube stands for both of the crust's branches
                times.reference_s[some], times.moho_km[some] = self.tables.time_s(*path), at.moho_km
        times.time_s[some] += at.anomaly_s
        times.by_east[some] += at.by_east
        times.by_north[some] += at.by_north
        times.by_depth[some] += at.by_depth
        times.sigma_s[some], times.corrected[some] = at.sigma_s, True
        times.phase[some[_IS_DIRECT[times.phase[some]]]] = PHASE_INDEX[cube]
