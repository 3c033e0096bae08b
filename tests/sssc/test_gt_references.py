"""The `sssc gt` commands against published results."""

import numpy as np
import pytest

import sssc
from data_catalog.readers.bulletins import read_bulletin
from sssc_core.sphere import distance_km
from tests.support.ground_truth import misses_km

pytestmark = pytest.mark.slow


def apart_km(found, known):
    known = known.loc[found.index]
    return distance_km(found.latitude, found.longitude, known.latitude, known.longitude)


def test_the_ethiopia_criterion_finds_the_alaskan_reference_events(data, tmp_path):
    sssc.init(tmp_path)
    sssc.ingest(sorted((data / "picks/alaska/raw").glob("*.[nH][oY][rP]")), project=tmp_path)
    table = sssc.gt.select("ethiopia", project=tmp_path).set_index("event")
    known = read_bulletin([data / "picks/alaska_reference/events.csv"]).events.set_index("event")
    assert table.selected[known.index].all()
    assert table.selected.sum() < 1.1 * len(known)
    assert np.median(apart_km(table.loc[known.index], known)) < 1.5


def test_el_cerrito_is_within_50_m_of_the_relocation_distributed_with_hypodd(data):
    folder = data / "picks/formats/hypodd/el_cerrito"
    files = [
        folder / name for name in ("El16.pha", "dt.ct", "dt.cc.gz", "../calaveras/station.dat")
    ]
    found = sssc.gt.relocate(files).set_index("event")
    known = read_bulletin([folder / "hypoDD.reloc"]).events.set_index("event")
    assert np.median(misses_km(found, known, relative=True)) < 0.05


def test_the_two_north_korean_explosions_correlate_as_neighbours(data, tmp_path):
    found = sssc.gt.correlate(data / "waves/pairs_dprk", tmp_path)
    times = found.measurements.query("fault == '' and phase == 'P'")
    assert len(times) >= 8
    # Shots under 600 m apart differ by under 0.15 s across stations; the headers say 7 km.
    assert np.ptp(times.dt_s) < 2 * 0.6 / 8
    assert times.dt_s.median() == pytest.approx(53.669 - 54.019, abs=0.1)  # the picks at MDJ
    files = [tmp_path / name for name in ("dt.cc", "origins.csv", "sites.csv")]
    shots = sssc.gt.relocate(files, fix_depth=True)
    # Every station that gave a time is to the south, which leaves north and origin time entangled.
    assert distance_km(*shots[["latitude", "longitude"]].to_numpy().ravel()) < 1
