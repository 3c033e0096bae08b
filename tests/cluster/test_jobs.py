import pickle

import pytest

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


def test_a_job_travels_to_workers_by_name():
    assert pickle.loads(pickle.dumps(square)) is square
