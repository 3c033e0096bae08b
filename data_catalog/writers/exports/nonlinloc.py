"""3-D time grids and a control file, for NonLinLoc."""

import logging
import shutil
from dataclasses import dataclass
from typing import Self

import numpy as np

from data_catalog.files import replacing
from data_catalog.writers.exports.export import Export
from sssc_core.arrays import Floats
from sssc_core.calibration.beyond import Continued
from sssc_core.calibration.boxes import multiples, nodes
from sssc_core.errors import InputError
from sssc_core.sphere import coordinates, unit_vectors
from sssc_core.station import Site

log = logging.getLogger("sssc.export")

# On its "Sphere", NonLinLoc's projection is exact, and so the same as that of other tools.
_KM_PER_DEG = 6371.0087714 * np.pi / 180
_LONGEST_CODE = 63
_STEP_KM, _USUAL_NODES = 10.0, 250
_DEPTH_STEP_KM, _MOST_PLANES = 2.5, 60
_MARGIN_KM, _UNDER_PLANES_KM, _WIDEST_DEG = 200.0, 10.0, 60.0
_MOST_NODES = 50_000_000


@dataclass(frozen=True)
class _Volume:
    """Axes in km east, north and down, on an azimuthal equidistant map."""

    centre: Site
    axes_km: tuple[Floats, Floats, Floats]

    @classmethod
    def of(cls, export: Export) -> Self:
        """The chosen region, or else the stations and the run's events with a margin."""
        if box := export.options.region:
            sides = np.linspace(box.south, box.north, 41), np.linspace(box.west, box.east, 41)
            points, margin_km = np.array(nodes(*sides)), 0.0
        else:
            sites = [(s.site.latitude, s.site.longitude) for s in export.stations]
            tables = export.source.table("events"), export.relocated
            events = np.vstack([one[["latitude", "longitude"]].to_numpy(float) for one in tables])
            reach_deg = [s.site.distance_azimuth(*events.T)[0] for s in export.stations]
            near = events[np.min(reach_deg, axis=0) <= export.times.radius_deg]
            points, margin_km = np.vstack([sites, near]).T, _MARGIN_KM
        middle = coordinates(unit_vectors(*points).mean(axis=0))
        centre = Site(round(float(middle[0]), 2), round(float(middle[1]), 2), ellipticity=False)
        if centre.distance_azimuth(*points)[0].max() > _WIDEST_DEG:
            raise InputError("That is too much of the Earth for one map. Give a smaller --region.")
        spans = [(km.min() - margin_km, km.max() + margin_km) for km in _map_km(centre, *points)]
        step_km = _STEP_KM * np.ceil(np.ptp(spans, axis=1).max() / _STEP_KM / _USUAL_NODES)
        if export.options.spacing_deg:
            step_km = round(export.options.spacing_deg * _KM_PER_DEG, 2)
        bottom_km = export.depth_km(export.times.depths_km[-1] + _UNDER_PLANES_KM)
        down_km = _DEPTH_STEP_KM * np.ceil(max(bottom_km, 1) / _DEPTH_STEP_KM / _MOST_PLANES)
        # NonLinLoc takes a grid with under three nodes along x for a 2-D one.
        east, north = (multiples(min(a, -step_km), max(b, step_km), step_km) for a, b in spans)
        return cls(centre, (east, north, multiples(0, max(bottom_km, 1), down_km)))

    @property
    def size(self) -> int:
        """The number of nodes."""
        return int(np.prod([len(axis) for axis in self.axes_km]))

    @property
    def layout(self) -> str:
        """The numbers of nodes, the first corner and the steps, as NonLinLoc gives them."""
        counts = [str(len(axis)) for axis in self.axes_km]
        corner = [f"{axis[0]:.3f}" for axis in self.axes_km]
        return " ".join(counts + corner + [f"{axis[1] - axis[0]:.3f}" for axis in self.axes_km])

    def sources(self) -> tuple[Floats, Floats, Floats]:
        """The latitude, longitude and depth of each node, in the order of a buffer."""
        east, north, depth_km = nodes(*self.axes_km)
        path = np.hypot(east, north) / _KM_PER_DEG, np.degrees(np.arctan2(east, north))
        return *self.centre.destination(*path), depth_km


def write(export: Export) -> None:
    """Write time/NAME.PHASE.STATION.time.hdr and .buf, and NAME.in."""
    name, names = export.options.name, export.pick_names()
    grids = [
        (code, station, phase)
        for code, station in export.labelled(_LONGEST_CODE).items()
        for phase in export.phases_at(station, names)
    ]
    export.require(grids)
    volume = _Volume.of(export)
    _check_room(export, volume, len(grids))
    sources, centre = volume.sources(), volume.centre
    for code, station, phase in grids:
        site, stem = station.site, f"time/{name}.{phase}.{code}.time"
        time_s = Continued(export.times, station, export.kind).time_s(phase, *sources)
        with replacing(export.path(f"{stem}.buf")) as scratch:
            np.maximum(time_s, 0).astype(np.float32).tofile(scratch)  # below 0 means "no time"
        east_km, north_km = _map_km(centre, np.array(site.latitude), np.array(site.longitude))
        header = [
            f"{volume.layout} TIME FLOAT",
            f"{code} {east_km:.4f} {north_km:.4f} {site.depth_km + 0:.4f}",
            f"TRANSFORM AZIMUTHAL_EQUIDIST RefEllipsoid Sphere LatOrig {centre.latitude:f} "
            f"LongOrig {centre.longitude:f} RotCW 0.000000",
        ]
        export.write_lines(f"{stem}.hdr", header)
    export.write_lines(f"{name}.in", _control(export, volume, names))
    for folder in ("obs", "loc"):
        (export.folder / folder).mkdir(exist_ok=True)


def _map_km(centre: Site, latitude: Floats, longitude: Floats) -> Floats:
    distance_deg, azimuth_deg = centre.distance_azimuth(latitude, longitude)
    angle = np.radians(azimuth_deg)
    return distance_deg * _KM_PER_DEG * np.array([np.sin(angle), np.cos(angle)])


def _check_room(export: Export, volume: _Volume, grids: int) -> None:
    advice = "Give a smaller --region, a wider --spacing-deg, or fewer stations or phases."
    size_mb, shape = 4 * volume.size * grids / 1e6, " × ".join(volume.layout.split()[:3])
    if volume.size > _MOST_NODES:
        raise InputError(f"A grid of {shape} nodes is too large. {advice}")
    export.folder.mkdir(parents=True, exist_ok=True)
    if size_mb * 1e6 > shutil.disk_usage(export.folder).free:
        raise InputError(f"{export.folder} has no room for {size_mb:,.0f} MB. {advice}")
    log.info("Writing %d grids of %s nodes, %s MB in all.", grids, shape, f"{size_mb:,.0f}")


def _control(export: Export, volume: _Volume, names: dict[str, list[str]]) -> list[str]:
    name, centre = export.options.name, volume.centre
    cells = " ".join(str(np.clip(len(axis) // 4, 2, 50)) for axis in volume.axes_km[:2])
    return [
        f"# {export.about}",
        f"# Put picks in obs/, and in this folder run: NLLoc {name}.in",
        "# The times include ellipticity and elevation. Add no LOCELEVCORR and no LOCDELAY.",
        "CONTROL 1 54321",
        f"TRANS AZIMUTHAL_EQUIDIST Sphere {centre.latitude:f} {centre.longitude:f} 0.0",
        f"LOCSIG {export.about}",
        f"LOCFILES obs/*.obs NLLOC_OBS time/{name} loc/{name}",
        "LOCHYPOUT SAVE_NLLOC_ALL SAVE_NLLOC_SUM",
        f"LOCSEARCH OCT {cells} 2 0.05 50000 5000 0 0",
        f"LOCGRID {volume.layout} PROB_DENSITY SAVE",
        "LOCMETH EDT_OT_WT 9999.0 4 -1 -1 -1.0 -1 -1.0 1",
        "# With a LOCGAU2 line, NLLoc rejects events that have only Pn picks.",
        "LOCGAU 0.5 0.0",
        *(f"LOCPHASEID {phase} {' '.join(_spellings(names[phase]))}" for phase in names),
        "LOCQUAL2ERR 0.1 0.5 1.0 2.0 99999.9",
        "LOCANGLES ANGLES_NO 5",
    ]


def _spellings(names: list[str]) -> list[str]:
    """Pick files also write PN for Pn, and p for P."""
    others = [name.upper() if len(name) > 1 else name.lower() for name in names]
    return list(dict.fromkeys(names + others))
