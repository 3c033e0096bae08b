"""Keeping the surfaces that were read, within a budget of memory."""

import random
import threading
from collections.abc import Callable

from sssc_core.calibration import Kind, Surface

_MARGIN, _MARGIN_DEG = 1.2, 1.0  # so that a source that moves a little needs nothing new


class KeptSurfaces:
    """Stands for `load`. Only as much of a surface is kept as has been asked for.

    When they do not all fit, a random one makes way. Stations are asked for in turn, so dropping
    the one that was used longest ago would drop just the one that is needed next.
    """

    def __init__(self, load: Callable[[int, str, Kind, float], Surface], megabytes: float) -> None:
        self._load, self._free_bytes = load, megabytes * 1e6
        self._kept: dict[tuple[int, str, Kind], tuple[float, Surface]] = {}
        self._lock, self._random = threading.Lock(), random.Random(0)

    def __call__(self, row: int, phase: str, kind: Kind, within_deg: float) -> Surface:
        """A station's surface, at least as far as `within_deg` from it."""
        key = row, phase, kind
        if (kept := self._kept.get(key)) and kept[0] >= within_deg:
            return kept[1]
        within_deg = _MARGIN * within_deg + _MARGIN_DEG
        surface = self._load(*key, within_deg)
        with self._lock:
            if key in self._kept:
                self._drop(key)
            self._free_bytes -= surface.nbytes
            while self._free_bytes < 0 and self._kept:
                self._drop(self._random.choice(list(self._kept)))
            self._kept[key] = within_deg, surface
        return surface

    def _drop(self, key: tuple[int, str, Kind]) -> None:
        self._free_bytes += self._kept.pop(key)[1].nbytes
