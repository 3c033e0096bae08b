"""Where the results of `locate` go."""

from dataclasses import dataclass, field
from pathlib import Path

from data_catalog.files import Place
from data_catalog.readers.tables import Source
from data_catalog.store.calibration.provenance import Provenance
from data_catalog.writers.bulletins import (
    RelocatedBulletin,
    choose_format,
    write_bulletin,
)
from data_catalog.writers.endings import require_ending
from data_catalog.writers.tables import write_table
from sssc_core.bulletin import Bulletin
from sssc_core.errors import InputError
from sssc_core.location.bulletin import Located, event_table, pick_table


@dataclass(frozen=True)
class LocateOutputs:
    """The files that were asked for. Their names are checked at once, before any work is done."""

    out: Place | None
    format: str | None
    picks_out: Place | None
    report: Place | None
    sources: list[Source] = field(default_factory=list)  # for `read_bulletin` to fill

    def __post_init__(self) -> None:
        if self.out is not None:
            choose_format(self.out, self.format)
        elif self.format is not None:
            raise InputError('A format needs a file to write: give out, or out="-" to print.')
        if self.picks_out is not None:
            require_ending(self.picks_out, "csv")
        if self.report is not None:
            require_ending(self.report, "html")

    def write(
        self, located: Located, given: Bulletin, sited: Bulletin, provenance: Provenance
    ) -> None:
        """`given` is the bulletin as it was read, and `sited` that with the project's stations."""
        bulletin = RelocatedBulletin.of(located, given, provenance, self.sources)
        if self.out is not None:
            if (format := choose_format(self.out, self.format, self.sources)) == "csv":
                write_table(event_table(located), self.out)
            else:
                write_bulletin(bulletin, self.out, format)
                bulletin.notes.warn()
        if self.picks_out is not None:
            write_table(pick_table(located), self.picks_out)
        if self.report is not None:
            from sssc_report.location.page import location_page  # matplotlib is slow to import

            location_page(bulletin, sited.stations).write(Path(self.report))
