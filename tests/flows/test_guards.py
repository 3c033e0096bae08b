"""Calibrations that are refused before they start, and runs that are kept while they are read."""

import gc
import shutil
from types import SimpleNamespace

import pytest

import sssc
from data_catalog.store.limits import count_nodes
from tests.support.tiny import configure, copy_of, make_project

pytestmark = pytest.mark.slow


def test_a_huge_grid_is_refused_with_its_size_and_what_to_change(tmp_path):
    (make_project(tmp_path) / "sssc.toml").write_text(
        f'[grid]\nphases = ["Pn"]\nradius_deg = 25\nspacing_deg = 0.02\ndepths_km = {[*range(100)]}'
    )
    with pytest.raises(sssc.InputError, match=r"632,522,500 nodes.*50,000,000.*grid\.spacing_deg"):
        sssc.calibrate(tmp_path)
    assert not (tmp_path / "runs").exists()


def test_the_finest_grid_is_allowed_at_a_few_depths():
    # 1,250 lines to each side of the station, seven more close to it, and its own.
    assert count_nodes(25, {"Pn": 0.02}, 4) == {"Pn": 4 * (2 * 1257 + 1) ** 2}


def test_a_run_that_cannot_fit_on_the_disk_is_refused(tmp_path, monkeypatch):
    configure(make_project(tmp_path), "")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(sssc.SsscError, match=r"No space left.* 4 stations need at least"):
        sssc.calibrate(tmp_path)
    assert not (tmp_path / "runs").exists()


def test_pruning_spares_a_run_that_another_process_is_reading(network, cli):
    reader = sssc.open_run(network)
    old = reader.run.folder
    newer = copy_of(old, old.with_name("29990101T000000Z"))
    done = cli("-C", network, "runs", "--publish", newer.name, "--prune", 0)
    assert f"Run {old.name} is being read" in done.stderr
    assert reader.predict("EAST", "Pn", 40, 10, 5).travel_time_s > 0
    del reader
    gc.collect()
    sssc.runs(project=network, prune=0)
    assert list((network / "runs").iterdir()) == [newer]
