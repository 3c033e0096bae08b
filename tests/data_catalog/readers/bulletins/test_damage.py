"""Damaged input gives a clear error or a sound result, never a traceback."""

import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from data_catalog.readers.bulletins.files import read_files
from data_catalog.readers.tables import BadRows
from sssc_core.errors import InputError
from tests.support.bulletins import (
    BULLETINS,
    CSS,
    EVENT_LISTS,
    HYPO71_CARDS,
    LOCAL_BULLETINS,
    ORIGIN,
    PICKS,
    STATION_LISTS,
    columns,
)

pytestmark = pytest.mark.slow

EXAMPLES = int(os.environ.get("SSSC_DAMAGE_EXAMPLES", "12"))
# That check times the drawing of examples, which a busy machine can slow.
sampled = settings(max_examples=EXAMPLES, suppress_health_check=[HealthCheck.too_slow])
SAMPLES = {
    **BULLETINS,
    **LOCAL_BULLETINS,
    **{f"{name} events": text for name, text in EVENT_LISTS.items()},
    "cards": HYPO71_CARDS,
    **{f"{name} stations": text for name, text in STATION_LISTS.items()},
    **{f"css.{table}": text for table, text in CSS.items()},
    "events": "event,time,lat,lon,depth\n7,2019-12-31T23:59:40.5Z,-33.25,-70.5,12.5\n",
    "picks": "event;station;phase;time\n7;AAA;Pg;31.12.2019 23:59:50,75\n",
    "hdf": columns(1, "2019 12 31 23 59 40.50 -33.25000  -70.50000  12.50", 160, " CH02"),
    "gamma": "id,timestamp,type,event_idx,baz,weight\nXX.AAA.,1577836790.75,p,7,10,1\n"
    "XX.B.,1577836791,s,-1,,\n",
}
SCRAPS = [b"", b" ", b"\n", b"\0", b"\xff", b'"', b",", b"-", b"#", b"<", b"&", b"9", b"0", b"."]
SCRAPS += [
    b"nan",
    b"1e999",
    b"9" * 30,
    "²".encode(),
    "٣".encode(),
    b"\t",
    b"STOP\n",
    b"***",
    b"-999",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6), st.sampled_from([0, 1, 1, 3, 40, 9999]), st.sampled_from(SCRAPS)
    ),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("damage")

    def read(form, content, skip=False):
        for table, text in CSS.items() if form.startswith("css.") else ():
            (folder / f"css.{table}").write_text(text)
        (path := folder / form).write_bytes(content)
        try:
            return next(read_files(path, BadRows(skip=skip))).records
        except InputError as error:
            message = str(error)
        assert str(folder) in message
        return None

    return read


@pytest.mark.parametrize("form", SAMPLES)
@sampled
@given(edits=EDITS, skip=st.booleans())
def test_a_damaged_file_is_refused_by_name_or_gives_possible_values(read, form, edits, skip):
    content = SAMPLES[form].encode()
    for place, length, scrap in edits:
        at = place * 7919 % (len(content) + 1)
        content = content[:at] + scrap + content[at + length :]
    if records := read(form, content, skip):
        assert np.isfinite(records.picks.time_s).all()
        assert (records.picks[["event", "code"]] != "").all(axis=None)
        assert records.sites.latitude.between(-90, 90).all()
        assert not (records.origins.latitude.abs() > 90).any()
        assert not (records.origins.depth_km > 800).any()


@pytest.mark.parametrize("form", [*BULLETINS, *LOCAL_BULLETINS])
@sampled
@given(place=st.integers(0, 10**6))
def test_a_file_cut_anywhere_gives_no_pick_that_was_not_in_it(read, form, place):
    content = SAMPLES[form].encode()
    if records := read(form, content[: len(content) - place * 7919 % 300]):
        for pick, (code, phase, travel_s) in zip(records.picks.itertuples(), PICKS, strict=False):
            # Where a time or a name ends its line, nothing shows that its last digits are lost.
            assert (pick.code, pick.phase[0]) == (code, phase[0])
            assert pick.time_s == pytest.approx(ORIGIN[0] + travel_s, abs=0.99)
