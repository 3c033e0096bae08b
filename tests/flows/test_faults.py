"""Calibrations that go wrong, with real processes. Each must leave the published run intact."""

import os
import signal
import subprocess
import sys

import pytest

import sssc
from tests.support.faults import Trap, fill, small_disk
from tests.support.processes import family_of, living, wait_until
from tests.support.tiny import (
    assert_same_cubes,
    copy_of,
    cubes,
    recorded,
    started,
    what_users_rely_on,
)

pytestmark = pytest.mark.slow


def statuses(project):
    return sssc.runs(project=project).status.tolist()


def test_a_worker_killed_mid_chunk_and_a_second_calibration_change_nothing(network, tiny, cli):
    before, trap = what_users_rely_on(network), Trap(network.parent)
    with started(network, "calibrate", env=trap.env) as first:
        worker = trap.caught(first)
        assert list(network.rglob("runs/*/sssc.zarr/Pn/correction/.*.partial*"))
        second = cli("-C", network, "calibrate", status=1)
        assert f"in use by another run (process {first.pid} " in second.stderr
        assert statuses(network) == ["published", "running"]
        assert what_users_rely_on(network) == before
        worker.kill()
        assert first.wait() == 0, first.log.read_text()
    assert_same_cubes(network, tiny)
    assert not list(network.rglob("*.partial*"))


def test_after_kill_9_nothing_is_left_and_the_same_command_resumes(network, tiny, cli):
    before, trap = what_users_rely_on(network), Trap(network.parent)
    with started(network, "calibrate", env=trap.env) as driver:
        trap.caught(driver)
        family = family_of(driver.pid)
        driver.kill()
    assert len(family) >= 2
    wait_until(lambda: not living(family), 30)
    assert what_users_rely_on(network) == before
    assert statuses(network) == ["published", "interrupted"]

    assert "Resuming run" in cli("-C", network, "calibrate").stderr
    assert statuses(network) == ["complete", "published"]
    assert_same_cubes(network, tiny)
    states = recorded(network, "SELECT state_type FROM flow_run ORDER BY created")
    assert states == [("COMPLETED",), ("CRASHED",), ("COMPLETED",)]


def test_ctrl_c_stops_every_process_without_a_traceback(network):
    before, trap = what_users_rely_on(network), Trap(network.parent)
    terminal = {
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    }
    with started(network, "calibrate", env=trap.env, **terminal) as driver:
        trap.caught(driver)
        family = family_of(driver.pid)
        os.killpg(driver.pid, signal.SIGINT)
        assert driver.wait() == 1
    assert not living(family)
    assert "Traceback" not in driver.log.read_text()
    assert statuses(network) == ["published", "failed"]
    assert what_users_rely_on(network) == before


def test_a_station_that_fails_is_named_and_the_rest_finish_unpublished(network, cli):
    before, trap = what_users_rely_on(network), Trap(network.parent, "Pn/model/c.1.", "fail")
    message = cli("-C", network, "calibrate", env=trap.env, status=1).stderr
    assert "failed for 1 of 4 jobs:\n  NORTH Pn: OSError: [Errno 5]" in message
    assert "Traceback" not in message
    failed = sssc.runs(project=network).iloc[-1]
    assert (failed.status, "NORTH" in failed.note) == ("failed", True)
    chunks = (network / "runs" / failed.run).glob("sssc.zarr/Pn/model/c.*")
    assert {chunk.name.split(".")[1] for chunk in chunks} == {"0", "2", "3"}
    assert what_users_rely_on(network) == before


def test_a_full_disk_is_named_and_the_run_resumes(tiny, tmp_path, cli):
    with small_disk(tmp_path / "disk") as disk:
        network = copy_of(tiny, disk / "network")
        before, trap = what_users_rely_on(network), Trap(tmp_path)
        with started(network, "calibrate", env=trap.env, logs=tmp_path) as driver:
            trap.caught(driver)
            ballast = fill(disk)
            trap.release()
            assert driver.wait() == 1
        again = cli("-C", network, "calibrate", status=1)
        for message in (driver.log.read_text(), again.stderr):
            assert "No space left on device" in message, message
            assert "Error logging" not in message
            assert "Traceback" not in message
        ballast.unlink()
        assert what_users_rely_on(network) == before
        assert "Resuming run" in cli("-C", network, "calibrate").stderr
        assert_same_cubes(network, tiny)


def test_a_damaged_chunk_is_refused_and_a_damaged_cache_entry_traced_again(network, tiny, cli):
    chunk = network / "current/sssc.zarr/Pn/correction/c.0.0.0.0"
    for path in (chunk, next(network.glob("cache/traced/*"))):
        path.write_bytes(bytes(path.stat().st_size))
    with pytest.raises(sssc.SsscError, match=r"c\.0\.0\.0\.0 is damaged"):
        sssc.open_run(network).predict("EAST", "Pn", 40, 10, 5)
    with pytest.raises(ValueError, match="checksum"):
        cubes(network)
    message = cli("-C", network, "calibrate").stderr
    assert "was damaged, and is made again" in message
    assert "Traced 1 surface" in message
    assert_same_cubes(network, tiny)


def test_the_python_api_says_which_file_of_the_user_hides_a_package(tiny):
    command = [sys.executable, "-c", "import sssc; sssc.calibrate()"]
    done = subprocess.run(command, cwd=tiny, capture_output=True, text=True)
    assert f'{tiny / "flows.py"} hides the package "flows" of sssc' in done.stderr
