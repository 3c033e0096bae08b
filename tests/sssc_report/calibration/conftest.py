import pytest

import sssc
from data_catalog.writers.tables import write_table
from tests.support.project import SETTINGS, STATIONS, calibrate_here, make_events, make_picks
from tests.support.reports import EVENT, JUMP_S, STATION, TITLE


@pytest.fixture(scope="package")
def twice(tmp_path_factory):
    """A project with awkward names, calibrated without reference events and then with them.

    The clock of the station with the awkward name jumps after the 15th event, and one pick
    has the wrong minute.
    """
    folder = sssc.init(tmp_path_factory.mktemp("twice"))
    (folder / "sssc.toml").write_text(SETTINGS.replace("[grid]", f"title = '{TITLE}'\n[grid]"))
    events = make_events(30, seed=2).assign(gt_km=1.0)
    picks = make_picks(events)
    picks.loc[(picks.station == "S03") & picks.event.isin(events.event[15:]), "time"] += JUMP_S
    picks.loc[0, "time"] += 60
    tables = {"stations": STATIONS, "events": events, "picks": picks}
    for name, table in tables.items():
        write_table(table.replace({"S03": STATION, events.event[0]: EVENT}), folder / f"{name}.csv")
    for names in (["stations"], ["events", "picks"]):
        sssc.ingest([folder / f"{name}.csv" for name in names], project=folder)
        calibrate_here(folder)
    return folder
