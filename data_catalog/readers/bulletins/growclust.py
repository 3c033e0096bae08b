"""GrowClust's event lists and relocated catalogs (Trugman and Shearer, 2017).

REAL's hypolocSA.dat is such a list too. GrowClust's other files are written as hypoDD's are.
"""

import re

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import (
    first_line,
    hypocentre,
    is_remark,
    lenient,
    moment_s,
)

_LISTED, _RELOCATED = 14, 25  # the fields of a line
_EVENT = re.compile(r"\s*(?:19|20)\d\d(?:\s+\d\d?){4}\s+-?\d+\.\d*\s")


def recognises(head: str) -> bool:
    """Whether a text begins with a time in six fields, on a line as long as one of GrowClust's."""
    line = first_line(head)
    return bool(_EVENT.match(line)) and len(line.split()) in (_LISTED, _RELOCATED)


def read(out: Collector) -> None:
    """Read every event."""
    width = len(first_line(out.source.head).split())

    def read_line(line: str) -> None:
        if is_remark(line):
            return
        if len(fields := line.split()) != width:
            raise ValueError(f"this line has {len(fields)} fields, and the first has {width}")
        is_list = width == _LISTED
        name, values = (fields[13], fields[6:10]) if is_list else (fields[6], fields[7:11])
        origin = moment_s(fields[:6]), *hypocentre(values[:3]), lenient(values[3])
        out.begin_event(name)
        out.origin(*origin, "" if is_list else "GrowClust")

    out.read_lines(read_line)
