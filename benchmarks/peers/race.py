"""What a race is, and how a contender is measured."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_ENOUGH_S = 2.0


@dataclass(frozen=True)
class Entry:
    """The work to time, how many items it does, and the error of what it returns."""

    work: Callable[[], Any]
    error: Callable[[Any], float]
    items: int = 1


@dataclass(frozen=True)
class Race:
    """Contenders by name, ours first. Each is given a folder, and does its untimed set-up."""

    title: str
    error: str
    contenders: dict[str, Callable[[Path], Entry]]
    prepare: Callable[[Path], None] | None = None


def measure(contender: Callable[[Path], Entry], folder: Path) -> tuple[float, float, float]:
    """The least CPU seconds an item over some repeats, the peak memory in MB, and the error."""
    entry, times_s = contender(folder), []
    while sum(times_s) < _ENOUGH_S or (len(times_s) < 2 and times_s[0] < 5 * _ENOUGH_S):
        began_s = time.process_time()
        result = entry.work()
        times_s.append(time.process_time() - began_s)
    peak_kb = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return min(times_s) / entry.items, int(peak_kb) / 1024, entry.error(result)


def rms(values) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(np.square(values))))
