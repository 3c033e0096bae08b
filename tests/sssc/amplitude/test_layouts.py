"""Amplitudes do not depend on how the records are divided among files."""

import obspy
import pandas as pd
import pytest

from data_catalog.store.amplitude.demo import write_demo
from tests.support.amplitudes import fitted_sources

pytestmark = pytest.mark.slow


def whole(stream, folder):
    stream.write(folder / "all.mseed", "MSEED")


def sac_by_channel(stream, folder):
    for number, trace in enumerate(stream):
        trace.write(str(folder / f"{number}.sac"), "SAC")


def short_pieces(stream, folder):
    """Files of 21 s, so that the noise, each phase and the coda are all cut."""
    for number, trace in enumerate(stream):
        size = round(21 * trace.stats.sampling_rate)
        for first in range(0, len(trace), size):
            piece = trace.copy()
            piece.data = trace.data[first : first + size]
            piece.stats.starttime += first * trace.stats.delta
            with (folder / f"{first}-{number % 2}.mseed").open("ab") as file:
                piece.write(file, "MSEED")


@pytest.fixture(params=["synthetic", "real"])
def records(request, tmp_path):
    """Waveforms, events and an inventory."""
    if request.param == "synthetic":
        demo = write_demo(tmp_path / "demo", stations=3, clusters=1).folder
        return obspy.read(demo / "waveforms" / "*"), demo / "events.csv", demo / "stations.xml"
    source = request.getfixturevalue("data") / "waves" / "coda_germany"
    stream = obspy.read(source / "example_data.mseed").select(station="B*")
    return stream, source / "example_events.xml", source / "example_inventory.xml"


def test_every_layout_of_the_files_gives_the_same_spectra_and_ratios(records, tmp_path):
    stream, events, inventory = records
    found = []
    for write in (whole, sac_by_channel, short_pieces):
        (folder := tmp_path / write.__name__ / "waveforms").mkdir(parents=True)
        write(stream, folder)
        results = fitted_sources(folder.parent, [events, inventory], f"inventory = '{inventory}'")
        found.append([results.read(name) for name in ("spectra", "ratios")])
    for tables in found[1:]:
        for table, expected in zip(tables, found[0], strict=True):
            assert len(expected) > 20
            pd.testing.assert_frame_equal(table, expected, rtol=1e-4)
