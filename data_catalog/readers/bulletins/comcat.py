"""libcomcat's table of one event's phases. ComCat's list of events is an ordinary table."""

import re

from data_catalog.readers.bulletins.collector import Collector
from data_catalog.readers.bulletins.fields import number, optional, written_time_s
from data_catalog.readers.tables import PHASE, TIME, Column
from data_catalog.readers.tables.read import read_values
from data_catalog.readers.tables.sheet import read_sheets
from sssc_core.errors import InputError

_COLUMNS = (
    Column("channel"),
    PHASE.optional(),
    TIME.also("arrival_time"),
    Column("weight", "number", required=False),
)
_FIELD = re.compile(r"(?m)^#(\w+) = *([^,;\t\n]*)")


def recognises(head: str) -> bool:
    """Whether a text gives an event in comments, above a table of channels."""
    return bool(re.search(r"(?m)^#id = ", head) and re.search(r"(?im)^(?!#).*\bChannel\b", head))


def read(out: Collector) -> None:
    """Read the origin and the picks."""
    head = out.source.head
    fields = dict(_FIELD.findall(head))
    with out.at(head.count("\n", 0, head.index("#id = ")) + 1):
        out.begin_event(fields["id"])
        out.origin(
            written_time_s(fields.get("time", "")),
            number(fields.get("latitude", ""), "latitude"),
            number(fields.get("longitude", ""), "longitude"),
            optional(fields.get("depth", ""), "depth"),
            optional(fields.get("magnitude", ""), "magnitude"),
        )
    if (sheet := next(read_sheets(out.source, _COLUMNS, out.bad), None)) is None:
        raise InputError(f"{out.source.name} has no header of Channel, Phase and Arrival Time.")
    for row in read_values(sheet, _COLUMNS, out.bad).itertuples():
        with out.at(row.line, sheet.row_text(row.Index)):
            if row.channel.count(".") != 3:
                raise ValueError(f'channel "{row.channel}" is not NETWORK.STATION.CHANNEL.LOCATION')
            if out.source.ends_mid_line and row.line == sheet.lines[-1] and not row.time % 60:
                raise ValueError("the file is cut short in this row's time")
            network, code, *_ = row.channel.split(".")
            out.pick(code, row.phase, row.time, network=network.strip("-"), weight=row.weight)
