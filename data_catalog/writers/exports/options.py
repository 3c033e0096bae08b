"""What a user asks of an export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from data_catalog.arguments import split_numbers
from sssc_core.calibration.boxes import Box
from sssc_core.errors import InputError

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")


@dataclass(frozen=True)
class Options:
    """What is empty or None is left to the format. `docs/exports.md` has each one's defaults."""

    corrections: str = "kriged"
    stations: tuple[str, ...] = ()
    phases: tuple[str, ...] = ()
    depth_km: float | None = None
    region: Box | None = None
    spacing_deg: float | None = None
    name: str = "sssc"

    def __post_init__(self) -> None:
        if self.corrections not in ("model", "kriged"):
            raise InputError(f'--corrections is model or kriged here, not "{self.corrections}".')
        if self.spacing_deg is not None and not 0.001 <= self.spacing_deg <= 5:
            raise InputError(f"--spacing-deg is from 0.001 to 5, not {self.spacing_deg:g}.")
        if not _NAME.fullmatch(self.name):
            raise InputError(f'--name may have only letters, digits, "_" and "-": "{self.name}".')


def as_box(region: str | Sequence[float]) -> Box:
    """A box from west, east, south and north, as numbers or as W/E/S/N."""
    parts = split_numbers(region) if isinstance(region, str) else region
    try:
        west, east, south, north = map(float, parts)
        if -90 <= south < north <= 90 and west != east and abs(west) <= 360 and abs(east) <= 360:
            return Box.between(west, east, south, north)
    except ValueError:
        pass
    raise InputError(
        f'--region: "{region}" is not west/east/south/north in degrees, such as -120/-114/36/41.'
    )
