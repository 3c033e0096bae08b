import pandas as pd

from tests.support.bulletins import BULLETINS, Project
from tests.support.services import data_centre


def test_a_catalog_is_filled_groomed_and_written_from_the_command_line(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    project = Project(tmp_path)
    project.write("[fetch]\npause_s = 0", "sssc.toml")
    dated = project.write("event;time;lat;lon;depth\nx;03/04/2020 12:00:00;1,5;2;3\n")
    files = dated, project.write(BULLETINS["isf2"])

    assert "--date-order dmy" in cli("-C", tmp_path, "ingest", *files, status=2).stderr
    done = cli("-C", tmp_path, "ingest", *files, "--date-order", "dmy", "--gt-km", "2")
    assert "(ISF): 2 stations, 1 event, 3 picks" in done.stdout
    with data_centre() as centre:
        search = "--start", "2020-01-01", "--end", "2020-01-02", "--region", "-10/30/-5/60"
        done = cli("-C", tmp_path, "fetch", "--service", centre.url, *search)
    assert "2 events, 16 picks and 8 stations" in done.stdout
    cli("-C", tmp_path, "withdraw", "e1")
    assert "event withdrawn (1)" in cli("-C", tmp_path, "groom").stdout
    done = cli("-C", tmp_path, "catalog", "--out", tmp_path / "out")

    assert "3 events, 2 of them reference events" in done.stdout
    events = pd.read_csv(tmp_path / "out" / "events.csv", index_col="event")
    assert list(events.loc["x", ["time", "latitude"]]) == ["2020-04-03T12:00:00.000Z", 1.5]
