import pytest

import sssc
from data_catalog.writers.tables import write_table
from sssc_core.sphere import KM_PER_DEG
from tests.support.project import SETTINGS, STATIONS, calibrate_here, make_events, make_picks
from tests.support.reports import EVENT, JUMP_S, MISPLACED, STATION, TITLE


@pytest.fixture(scope="package")
def grown(tmp_path_factory):
    """A project with awkward names, and three runs: no events, ordinary ones, reference ones too.

    The clock of the station with the awkward name jumps after the 15th reference event, one pick
    has the wrong minute, and one reference event is misplaced.
    """
    folder = sssc.init(tmp_path_factory.mktemp("grown"))
    (folder / "sssc.toml").write_text(SETTINGS.replace("[grid]", f"title = '{TITLE}'\n[grid]"))
    ordinary, events = make_events(30, 1, "ordinary"), make_events(30, seed=2).assign(gt_km=1.0)
    picks = make_picks(events)
    picks.loc[(picks.station == "S03") & picks.event.isin(events.event[15:]), "time"] += JUMP_S
    picks.loc[0, "time"] += 60
    events.loc[events.event == MISPLACED, "latitude"] += 20 / KM_PER_DEG
    for number, tables in enumerate(
        [
            {"stations": STATIONS},
            {"events": ordinary, "picks": make_picks(ordinary)},
            {"events": events, "picks": picks},
        ]
    ):
        for name, table in tables.items():
            renamed = table.replace({"S03": STATION, events.event[0]: EVENT})
            write_table(renamed, folder / f"{number}/{name}.csv")
        sssc.ingest(folder / str(number), project=folder)
        calibrate_here(folder)
    return folder
