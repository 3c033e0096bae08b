"""hypoDD's files of differential times (Waldhauser, 2001).

    dt.ct    # ID1 ID2         dt.cc    # ID1 ID2 OTC
             STA T1 T2 WEIGHT PHASE     STA DT WEIGHT PHASE

T1 and T2 are travel times. DT less the origin-time correction OTC is T1 − T2. A space in a name is
written as %20.
"""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import pandas as pd

from data_catalog.files import write_text
from data_catalog.readers.bulletins.fields import number
from data_catalog.readers.tables import BadRows, Source
from sssc_core.errors import InputError
from sssc_core.ground_truth.links import COLUMNS, PAIR
from sssc_core.phases import CANDIDATES

log = logging.getLogger("sssc.ground_truth")

_NO_CORRECTION = -999.0
_PHASE = "|".join(CANDIDATES)
_START = re.compile(
    rf"^\s*#(?:[ \t]*\S+)(?:[ \t]+\S+){{1,2}}\s*\n"
    rf"\s*\S+(?:[ \t]+[-+.,\deE]+){{2,3}}[ \t]+({_PHASE})\s*$",
    re.MULTILINE | re.IGNORECASE,
)
_NAMES = {name.casefold(): name for name in CANDIDATES}
_Row = tuple[str, str, str, str, float, float, bool, float, float]


def is_differential(source: Source) -> bool:
    """Whether a file holds differential times."""
    return bool(_START.search(source.head[:8192]))


def read_differential(source: Source) -> pd.DataFrame:
    """The `links.COLUMNS` of a file of either kind, and dt.ct's travel times `t1_s` and `t2_s`."""
    bad, left_out = BadRows(), Counter[str]()
    times = pd.DataFrame(_rows(source, bad, left_out), columns=[*COLUMNS, "t1_s", "t2_s"])
    bad.check()
    for cause, count in left_out.items():
        log.info("%s: left out %s times %s.", source.name, f"{count:,}", cause)
    if times.empty:
        raise InputError(f"{source.name} holds no differential time that can be used.")
    return times


def write_correlation_times(times: pd.DataFrame, path: Path) -> None:
    """Write a dt.cc."""
    lines = []
    for (first, second), pair in times.groupby(PAIR, sort=False):
        lines.append(f"# {_quoted(first)} {_quoted(second)} 0.0\n")
        lines += (
            f"{_quoted(row.station):7} {row.dt_s:9.5f} {row.weight:.4f} {row.phase}\n"
            for row in pair.itertuples()
        )
    write_text(path, "".join(lines))


def _rows(source: Source, bad: BadRows, left_out: Counter[str]) -> Iterator[_Row]:
    pair: tuple[str, str, float] | None = None
    for count, line in enumerate(source.lines(), 1):
        text = line.strip()
        try:
            if text.startswith("#"):
                pair = "", "", 0.0  # so that a bad heading is not reported again for each time
                pair = _pair(text[1:].split())
            elif text and not text.startswith("*"):
                if pair is None:
                    raise ValueError('this comes before the first "#" line, which names two events')
                row = _time(text.split(), *pair)
                if pair[2] == _NO_CORRECTION:
                    left_out["of pairs with no origin-time correction"] += 1
                elif row[5] == 0:
                    left_out["of zero weight"] += 1
                else:
                    yield row
        except ValueError as error:
            bad.add(source.name, count, str(error), text)


def _pair(fields: list[str]) -> tuple[str, str, float]:
    if len(fields) not in (2, 3):
        raise ValueError('a "#" line needs two events, and in dt.cc an origin-time correction')
    if fields[0] == fields[1]:
        raise ValueError(f'event "{fields[0]}" is paired with itself')
    correction_s = number(fields[2], "the origin-time correction") if fields[2:] else math.nan
    return unquote(fields[0]), unquote(fields[1]), correction_s


def _time(fields: list[str], first: str, second: str, correction_s: float) -> _Row:
    if len(fields) not in (4, 5):
        raise ValueError("a line needs a station, one or two times, a weight and a phase")
    station, *numbers, weight, name = fields
    if name.casefold() not in _NAMES:
        raise ValueError(f'the phase "{name}" is none of {", ".join(CANDIDATES)}')
    seconds = [number(text, "the time") for text in numbers]
    if len(seconds) == 2 and not math.isnan(correction_s):
        raise ValueError('two times belong in a dt.ct, whose "#" lines have only the two events')
    if len(seconds) == 2:
        dt_s, correlated = seconds[0] - seconds[1], False
    elif math.isnan(correction_s):
        raise ValueError('one time needs an origin-time correction, such as 0.0, on its "#" line')
    else:
        dt_s, correlated, seconds = seconds[0] - correction_s, True, [math.nan] * 2
    names = first, second, unquote(station), _NAMES[name.casefold()]
    return *names, dt_s, abs(number(weight, "the weight")), correlated, seconds[0], seconds[1]


def _quoted(name: str) -> str:
    return re.sub(r"[\s%#*]", lambda found: "".join(f"%{b:02X}" for b in found[0].encode()), name)
