"""What any release stored opens whole, and gives the answers that it gave then."""

import io
import tarfile

import pandas as pd
import pytest

import sssc
from tests.promises.stored import HERE, answers
from tests.support import tiny


@pytest.fixture(params=sorted(HERE.glob("stored-*.tar.xz")), ids=lambda path: path.name)
def stored(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path / "stored", filter="data")
    return tmp_path / "stored"


def test_the_catalog_run_noise_and_amplitudes_give_the_same_answers(stored, tmp_path):
    for name, table in answers(stored / "project", tmp_path).items():
        then, now = pd.read_csv(stored / f"{name}.csv"), pd.read_csv(io.StringIO(table.to_csv()))
        assert len(then), name
        pd.testing.assert_frame_equal(now[list(then)], then, rtol=1e-4, obj=name)


def test_an_old_project_takes_new_events_and_locates_them(stored, tmp_path):
    tiny.write_events(tmp_path / "new", first=100, count=2)
    sssc.ingest(tmp_path / "new", project=stored / "project")
    located = sssc.locate(tmp_path / "new", fix_depth=True, project=stored / "project")
    truth = pd.read_csv(tmp_path / "new/events-100.csv")
    assert list(located.latitude) == pytest.approx(list(truth.latitude), abs=0.03)
