"""The 1-D travel-time tables of LocSAT, which the IDC's libloc and SeisComP both read.

Corrections only hold against the tables that they were made for, and agencies' tables of Pg and Lg
differ by seconds. So an export brings its own.
"""

from collections.abc import Mapping

import numpy as np

from data_catalog.writers.exports.export import Export
from sssc_core.calibration.boxes import multiples
from sssc_core.phases import CANDIDATES

_DEPTHS_KM = np.concatenate([multiples(0, 40, 2.5), [50, 75, 100, 150, 200, 300, 400, 500, 700]])
_REGIONAL_DEG = np.concatenate(
    [multiples(0, 0.95, 0.05), multiples(1, 2.9, 0.1), multiples(3, 30, 0.25)]
)
_TELESEISMIC_DEG = np.append(_REGIONAL_DEG, multiples(31, 100, 1))


def write_tables(export: Export, model: str, names: Mapping[str, list[str]]) -> None:
    """Write MODEL.NAME for the run's reference model, under each name of each phase."""
    for phase, aliases in names.items():
        is_first_arrival = len(CANDIDATES[phase]) > 1
        distances_deg = _TELESEISMIC_DEG if is_first_arrival else _REGIONAL_DEG
        lines = [f"# {model} {phase} times of {export.source.cubes.reference_name}, by sssc"]
        for axis, what in ((_DEPTHS_KM, "depths in km"), (distances_deg, "distances in degrees")):
            lines.append(f"{len(axis)}  # {what}")
            lines += [
                "".join(f"{x:8.2f}" for x in axis[n : n + 10]) for n in range(0, len(axis), 10)
            ]
        reference = export.times.reference
        for depth_km in _DEPTHS_KM:
            phases = CANDIDATES[phase][: 1 if depth_km > reference.profile.moho_km else None]
            time_s = np.min([reference.time_s(p, distances_deg, depth_km) for p in phases], axis=0)
            lines += [f"# seconds from {depth_km:g} km", *(f"{t:10.3f}" for t in time_s)]
        for name in aliases:
            export.write_lines(f"{model}.{name}", lines)
