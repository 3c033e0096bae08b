"""The score before publishing, for a run that has lost the current run's picks."""

import pytest

from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.runs import Run
from flows.update import objection
from tests.support.tiny import copy_of


def lose_picks(run_folder):
    for table in (run_folder / "residuals.csv", run_folder / "locations.csv"):
        table.write_text(table.read_text().partition("\n")[0] + "\n")


@pytest.fixture
def new(network):
    return Run(copy_of(network / "current", network / "runs/new"))


def test_picks_that_a_run_has_lost_are_scored_by_its_predictions(new):
    lose_picks(new.folder)
    assert objection(new, 0.1) == ""
    cubes = Cubes(new.folder)
    for row in range(4):
        cubes.write("Pn", "correction", row, cubes.read("Pn", "correction", row) + 3)
    assert "Pn residual of 16 events goes from" in (reason := objection(new, 0.1))
    assert float(reason.split()[-2]) == pytest.approx(3, abs=0.05)


def test_a_current_run_without_picks_or_with_damage_holds_nothing_back(new, network, caplog):
    lose_picks(network / "current")
    assert objection(new, 0.1) == ""
    (network / "current/residuals.csv").unlink()
    assert objection(new, 0.1) == ""
    assert "cannot be scored" in caplog.text
