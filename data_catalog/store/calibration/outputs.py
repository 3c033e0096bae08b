"""Writing what `sssc locate` found."""

from pathlib import Path

from data_catalog.writers.tables import write_table
from sssc_core.calibration import Kind
from sssc_core.location.bulletin import Located, event_table


def write_events(located: Located, kind: Kind, path: Path) -> None:
    """Write QuakeML if the name ends in .xml, and otherwise CSV."""
    if path.suffix.lower() == ".xml":
        from data_catalog.store.calibration.obspy_events import (
            write_quakeml,  # ObsPy is slow to import
        )

        write_quakeml(located, kind, path)
    else:
        write_table(event_table(located), path)
