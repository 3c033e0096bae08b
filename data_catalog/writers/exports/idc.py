"""SSSC files and the velocity model specification file, for the IDC's libloc."""

import numpy as np

from data_catalog.settings.calibration import REFERENCES
from data_catalog.writers.exports.export import Export
from data_catalog.writers.exports.locsat import write_tables
from sssc_core.arrays import Floats
from sssc_core.calibration import Station
from sssc_core.calibration.beyond import FADE_DEG, Continued
from sssc_core.calibration.boxes import Box, multiples, nodes
from sssc_core.errors import InputError
from sssc_core.phases import CANDIDATES, is_crustal
from sssc_core.sphere import wrap_longitude

_LONGEST_CODE, _LONGEST_NAME, _MOST_NODES = 6, 15, 499
_LEAST_ERROR_S = 0.01  # libloc takes an error of 0 for none given
_WITH_ELLIPTICITY = {"P", "S"}  # the only names of ours that libloc adds ellipticity to


def write(export: Export) -> None:
    """Write SSSC/TT.STATION.PHASE.reg.NAME, NAME.vmsf and the tables that they correct."""
    region, reference = export.options.name, export.source.cubes.reference_name
    if len(region) > _LONGEST_NAME:
        raise InputError(f'--name: "{region}" is over the format\'s {_LONGEST_NAME} characters.')
    model, names = f"sssc_{reference}", export.pick_names()
    if reference not in REFERENCES:  # a network's own layers lie on ak135
        model, reference = "sssc_layers", "ak135"
    depth_km = export.depth_km(export.times.depths_km[0])
    pairs = [
        (code, station, phase)
        for code, station in export.labelled(_LONGEST_CODE).items()
        for phase in export.phases_at(station, names)
    ]
    export.require(pairs)
    if not export.source.cubes.ellipticity and names.keys() & _WITH_ELLIPTICITY:
        export.notes.add(
            "The run is on a sphere, but libloc adds ellipticity to P and S all the same"
        )

    entries = []
    remarks = [
        f"# {export.about}, for sources at {depth_km:g} km",
        "# station, phase, region, model, level, bulk correction, sediment speed, error factor",
    ]
    for code, station, phase in pairs:
        # With this speed, libloc's elevation term is the one that was taken out.
        speed = f"{export.times.reference.profile.speed_km_s(phase)[0]:.3f}"
        grid = _grid_lines(export, station, phase, depth_km)
        for name in names[phase]:
            header = f"  {code:6} {name:8} {region:15} {model:15} reg 0.000 {speed} 1.00"
            export.write_lines(f"SSSC/TT.{code}.{name}.reg.{region}", [*remarks, header, *grid])
            entries.append(f"{code:6} {name:8} {model:15} {speed} 0.000 {region}")
    write_tables(export, model, names)
    specification = [
        f"# {export.about}",
        "# The folders of your long-period tables and of your radial 2-D tables, from this one:",
        *("../LP", "NONE"),
        "# Models and their folders. The first is yours, for all that is not listed below.",
        *(f"{reference} ../{reference}", f"{model} .", ""),
        "# station, phase, model, sediment speed, bulk correction, region",
    ]
    export.write_lines(f"{region}.vmsf", specification + entries)


def _grid_lines(export: Export, station: Station, phase: str, depth_km: float) -> list[str]:
    latitude, longitude = _axes(export, station, phase)
    shape = len(latitude), len(longitude)
    continued = Continued(export.times, station, export.kind, phase in _WITH_ELLIPTICITY)
    found = continued.correction_and_sigma_s(phase, *nodes(latitude, longitude, [depth_km]))
    correction_s, sigma_s = (values.reshape(shape) for values in found)
    correction_s[[0, -1]] = correction_s[:, [0, -1]] = 0
    return [
        "# the numbers of latitudes and of longitudes",
        f"{shape[0]:5}{shape[1]:5}",
        "# latitudes, north to south",
        *_rows(latitude[None], 10, 3),
        "# longitudes, west to east",
        *_rows(np.where(longitude == 180, 180, wrap_longitude(longitude))[None], 10, 3),
        f"# corrections in s, without elevation{' or ellipticity' * continued.adds_ellipticity}",
        *_rows(correction_s, 8, 2),
        "# modelling errors in s",
        *_rows(np.maximum(sigma_s, _LEAST_ERROR_S), 8, 2),
    ]


def _axes(export: Export, station: Station, phase: str) -> tuple[Floats, Floats]:
    """Latitudes from north to south and longitudes from west to east, within the format's rules."""
    spacing_deg = export.options.spacing_deg or (0.25 if is_crustal(CANDIDATES[phase][-1]) else 1.0)
    box = Box.around(station.site, export.times.radius_deg + FADE_DEG)
    steps_deg = []
    for span_deg in (box.north - box.south, box.east - box.west):
        steps_deg.append(spacing_deg * np.ceil(span_deg / spacing_deg / (_MOST_NODES - 3)))
    if max(steps_deg) > spacing_deg:
        what = f"Nodes are farther apart than {spacing_deg:g}°, as an axis may have {_MOST_NODES}"
        export.notes.add(what, f"{station.name} {phase} ({steps_deg[0]:g}° by {steps_deg[1]:g}°)")
    latitude, longitude = box.axes(steps_deg[0])[0], box.axes(steps_deg[1])[1]
    if longitude[-1] - longitude[0] >= 180:
        # libloc loses events in a grid that crosses both Greenwich and the antimeridian.
        seam = 180 if abs(wrap_longitude(station.site.longitude)) <= 90 else 0
        longitude = multiples(seam - 360, seam, steps_deg[1])[1:-1]
        if abs(station.site.latitude) + export.times.radius_deg > 90 - steps_deg[0]:
            what = "A grid cannot circle a pole, so corrections fall to zero there and along"
            export.notes.add(f"{what} the meridian {seam}°", station.name)
    return latitude[::-1], longitude


def _rows(values: Floats, width: int, decimals: int) -> list[str]:
    line = f"%{width}.{decimals}f" * values.shape[1]
    return [line % tuple(row) for row in (values.round(decimals) + 0).tolist()]
