import pickle
import re
from pathlib import Path

import pytest

from cluster.stage import Outcome, Stage, batch_size
from sssc_core.errors import InputError, SsscError
from tests.support.jobs import square, touch


def test_outside_a_flow_jobs_run_here():
    assert square(None, 3) == 9
    assert square.map(None, range(4)) == [0, 1, 4, 9]


def test_the_other_jobs_finish_and_one_error_names_those_that_failed(tmp_path):
    with pytest.raises(SsscError) as caught:
        touch.map(tmp_path, [("BUG", 0.0), ("BUG", 7.5), ("TYPO", 0.0), ("HRV", 0.0)])
    assert str(caught.value).splitlines() == [
        "touch failed for 3 of 4 jobs:",
        "  BUG 0, BUG 7.5: ZeroDivisionError: oops",
        "  TYPO 0: no such station",
    ]
    assert not isinstance(caught.value, InputError)
    assert (tmp_path / "HRV").exists()


def test_bad_input_to_a_job_stays_bad_input(tmp_path):
    with pytest.raises(InputError, match="no such station"):
        touch.map(tmp_path, [("TYPO", 0.0)])


def test_outside_a_flow_a_submitted_job_fails_though_nobody_waits_for_it(tmp_path):
    assert square.submit(None, 3).result() == 9
    with pytest.raises(SsscError, match="oops"):
        touch.submit(tmp_path, ("BUG", 0.0))


def test_batches_grow_for_short_jobs_and_shrink_toward_the_end():
    assert batch_size(100_000, 2, job_s=0.01) == 1000
    assert batch_size(4400, 64, job_s=30) == 1
    assert batch_size(128, 64, job_s=1) == 1
    assert batch_size(3, 2, job_s=0.001) == 3


def test_only_the_job_that_kills_its_workers_is_blamed():
    stage = Stage("krige", range(100))
    while batch := stage.next_batch(workers=2):
        if 37 in batch:
            stage.record_death(batch)
        else:
            stage.record(batch, [Outcome(wall_s=0.001)] * len(batch))
    stage.end()
    assert len(stage.outcomes) == 100
    assert str(stage.error).startswith("krige failed for 1 of 100 jobs:\n  37: each worker")


def test_every_fan_out_is_in_a_flow_and_none_among_the_jobs():
    sources = [path.read_text() for path in (Path(__file__).parents[2] / "tasks").rglob("*.py")]
    jobs = re.findall(r"@job\(.*\)\ndef (\w+)", "".join(sources))
    assert "trace" in jobs
    assert not re.findall(rf"\b({'|'.join(jobs)})\.(?:map|submit|submit_map)\(", "".join(sources))


def test_a_job_travels_to_workers_by_name():
    assert pickle.loads(pickle.dumps(square)) is square
