"""Refusing a calibration that is too large, before any of it is made."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from data_catalog.files import MAKE_ROOM
from sssc_core.calibration.grid import Grid
from sssc_core.errors import InputError, SsscError

MOST_NODES = 50_000_000
"""Of one station and phase, at all depths. One job holds them; the default grid has 122,500."""

# A byte for each of three cubes, whose values take four before they are compressed. It is low on
# purpose, so as not to refuse a run that would have fitted.
_LEAST_BYTES_PER_NODE = 3


def count_nodes(radius_deg: float, spacing_deg: Mapping[str, float], depths: int) -> dict[str, int]:
    """A station's nodes for each phase in `spacing_deg`. Raises if there are too many."""
    nodes = {}
    for phase, step_deg in spacing_deg.items():
        side = len(Grid(radius_deg, step_deg).axis_deg)
        nodes[phase] = side**2 * depths
        if nodes[phase] > MOST_NODES:
            raise InputError(
                f"sssc.toml: the grid of {phase} has {nodes[phase]:,} nodes for each station "
                f"({side:,} × {side:,} at {depths:,} depths), and the limit is {MOST_NODES:,}. "
                "Raise grid.spacing_deg, lower grid.radius_deg, or give fewer grid.depths_km."
            )
    return nodes


def check_size(
    project_folder: Path,
    stations: int,
    radius_deg: float,
    spacing_deg: Mapping[str, float],
    depths: int,
) -> None:
    """Refuse a grid that is over the limit, or a run that the project's disk cannot hold."""
    nodes = stations * sum(count_nodes(radius_deg, spacing_deg, depths).values())
    runs = project_folder / "runs"  # which may be a link to another disk
    free_bytes = shutil.disk_usage(runs if runs.exists() else project_folder).free
    if free_bytes < (least_bytes := nodes * _LEAST_BYTES_PER_NODE):
        raise SsscError(
            f"No space left on device for this run: {stations:,} stations need at least "
            f"{least_bytes / 1e6:,.1f} MB, and {project_folder} has {free_bytes / 1e6:,.1f} MB "
            f'free. {MAKE_ROOM} "sssc runs --prune 1" removes old runs.'
        )
