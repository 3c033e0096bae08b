import gzip

import pytest

from data_catalog.readers.waveforms import joined, read_instruments, scan_waveforms
from sssc_core.errors import InputError
from tests.support.noise import MIDNIGHT, channel, ground, trace, write_inventory


def test_files_are_known_by_content_and_damage_is_reported(tmp_path):
    sds = tmp_path / "2020" / "XX" / "A" / "LHZ.D" / "XX.A..LHZ.D.2020.031"
    sds.parent.mkdir(parents=True)
    trace("A", 0, ground(0)).write(str(sds), "MSEED")
    trace("B", 0, ground(0)).write(str(tmp_path / "b[1].mseed"), "SAC")
    (tmp_path / "c.gz").write_bytes(gzip.compress(sds.read_bytes().replace(b"A    ", b"C    ")))
    (tmp_path / "cut").write_bytes(sds.read_bytes()[:300])
    (tmp_path / "loop").symlink_to(tmp_path)
    (tmp_path / "notes.sac").write_text("Serviced on Monday.\n" * 100)
    archive = scan_waveforms(tmp_path)
    assert list(archive.segments["channel"]) == ["XX.A..LHZ", "XX.B..LHZ", "XX.C..LHZ"]
    assert [each.what for each in archive.skipped] == [f"{tmp_path}/cut", f"{tmp_path}/notes.sac"]
    start_s = MIDNIGHT.timestamp + 100
    for found in archive.read("XX.*", start_s, start_s + 9):
        assert list(found.data) == list(ground(0)[100:110].round())


def test_the_epoch_in_force_gives_the_response(tmp_path):
    epochs = [channel(0, gain=5.0, end_date=MIDNIGHT), channel(0, gain=7.0, start_date=MIDNIGHT)]
    write_inventory(tmp_path / "stations.xml", {"A": epochs})
    instruments = read_instruments(tmp_path)
    for late_s, gain in ((-1, 5), (0, 7)):
        epoch = instruments.at("XX.A.--.LHZ", MIDNIGHT.timestamp + late_s)
        assert epoch.transfer([0.1]) == pytest.approx(gain)
    (tmp_path / "stations.xml").write_text("<html/>")
    with pytest.raises(InputError, match="neither StationXML, RESP nor dataless SEED"):
        read_instruments(tmp_path)


def test_pieces_join_where_they_follow_on_or_repeat_and_nowhere_else():
    samples = ground(0)[:1000].round()
    cuts = [(600, 1000), (0, 300), (299, 600), (100, 200), (0, 300)]
    pieces = [trace("A", 0, samples[first:last], late_s=first) for first, last in cuts]
    pieces[0].data = pieces[0].data.astype("float32")  # as SAC holds it
    strays = [
        trace("A", 0, samples[:50], late_s=250),  # an overlap that disagrees
        trace("A", 0, samples[:50], late_s=1000.3),  # a jump of the clock
        trace("A", 0, samples[:50], late_s=1051.3),  # a gap of one sample
        trace("B", 0, samples[:50], late_s=1101.3),
    ]
    whole, *others = joined(pieces + strays)
    assert list(whole.data) == list(samples)
    assert whole.stats.endtime == MIDNIGHT + 999
    assert others == strays


def test_a_channel_without_a_network_is_found_unless_two_networks_have_its_station(tmp_path):
    write_inventory(tmp_path / "xx.xml", {"A": [channel(1)], "B": [channel(2)]})
    write_inventory(tmp_path / "yy.xml", {"B": [channel(3)]}, "YY")
    instruments = read_instruments(tmp_path)
    assert instruments.position(".A..LHZ", 0) == (0, 1)
    assert instruments.position(".B..LHZ", 0) is None
    assert instruments.position("ZZ.A..LHZ", 0) is None
