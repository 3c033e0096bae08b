"""Real data, against the answers of other programs."""

import numpy as np
import obspy
import pandas as pd
import pytest

import sssc
from data_catalog.store.noise.ledger import scan_archive
from flows import noise
from tests.support.noise import results_of

pytestmark = pytest.mark.slow

ANCC = """
[noise.days]
bands_s = [[5, 150]]
window_s = [1000, 84000]
mend_junk = false
response_corners_s = [170, 150, 5, 4]
normalisation_band_s = [15, 50]
"""


def test_california_stacks_match_ancc(data, tmp_path):
    source = data / "waves" / "noise_california"
    (tmp_path / "waveforms").symlink_to(source / "waveforms")
    (tmp_path / "sssc.toml").write_text(f"[noise]\ninventory = '{source}/stations.xml'\n{ANCC}")
    results = results_of(tmp_path)
    noise.days.fn(scan_archive(results))
    noise.correlate.fn(results)
    likeness = [
        np.corrcoef(obspy.read(path)[0], obspy.read(source / "reference_stacks" / path.name)[0])[
            0, 1
        ]
        for path in sssc.noise.export(tmp_path / "sac", project=tmp_path)
    ]
    assert len(likeness) == 21
    assert np.median(likeness) >= 0.99
    assert min(likeness) >= 0.9


def test_group_speeds_match_aftan(data):
    stack = data / "waves" / "ftan_reference" / "COR_TA.M14A_TA.M17A.SAC"
    period_s, speed_km_s = np.loadtxt(f"{stack}_2_DISP.1", usecols=(2, 3)).T
    ours = sssc.noise.ftan(stack).set_index("period_s")["group_velocity_km_s"]
    wanted_s = np.arange(8, 21)
    np.testing.assert_allclose(ours[wanted_s], np.interp(wanted_s, period_s, speed_km_s), atol=0.02)


def test_usarray_curves_are_unbroken_and_continental(data):
    rows = sssc.noise.ftan(data / "waves" / "ftan_reference" / "usarray_stacks", periods_s=(8, 25))
    speeds = rows.pivot(index="period_s", columns="file", values="group_velocity_km_s")
    assert speeds.shape[1] >= 60
    assert rows["group_velocity_km_s"].between(2.1, 3.4).all()
    assert speeds.diff().abs().max(axis=None) < 0.25


def test_the_usa_map_explains_the_paths_that_it_has_not_seen(data, tmp_path):
    rows = pd.read_csv(data / "waves" / "paths_usa_10s" / "paths.csv.gz")
    unseen = rows.index % 5 == 0
    maps = sssc.noise.map(rows[~unseen], out=tmp_path / "map.nc", spacing_deg=0.5)
    predicted = sssc.noise.predict(maps, rows[unseen])
    slowness = 1 / predicted[["velocity_km_s", "predicted_km_s"]].to_numpy().T
    assert 1 - np.mean((slowness[0] - slowness[1]) ** 2) / slowness[0].var() >= 0.84
    late_s = predicted["distance_km"] * slowness[0] - predicted["arrival_s"]
    assert 0.93 < (late_s.abs() < 2 * predicted["arrival_sigma_s"]).mean() < 0.97
