import numpy as np
import pytest

from data_catalog.readers.idc import IdcFolder, read_sssc
from sssc_core.comparison.idc import IdcModel
from sssc_core.errors import InputError
from sssc_core.forward import RayPaths
from sssc_core.station import Site, Station
from tests.support import locsat

SAMPLE = """\
# A made-up file across the date line, whose widest numbers touch.
  FIJI   Pn  pacific  slab  reg  0.500  4.000  1.00
    3    4
   -10.000   -15.000   -20.000
   170.000   175.000  -180.000  -175.000
    0.00    0.00    0.00    0.00
    0.00    2.00-1000.00    0.00
    0.00    0.00    0.00    0.00
"""
ERRORS = "    1.00    1.00    2.00    2.00\n" * 3
TABLE = "# slab\n2 # depths\n0 100\n2 # distances\n0 20\n# 0 km\n10\n288\n# 100 km\n0\n278\n"


def saved(folder, text, encoding="ascii"):
    path = folder / "TT.FIJI.Pn.reg.pacific"
    path.write_bytes(text.encode(encoding))
    return path


def test_values_between_nodes_are_those_of_liblocs_splines(tmp_path):
    peer = locsat.read_sssc(saved(tmp_path, SAMPLE + ERRORS))
    from_windows = saved(tmp_path, (SAMPLE + "\n" + ERRORS).replace("\n", "\r\n"), "utf-8-sig")
    sources = np.array([[-12.0, -17.5, -15, -21], [177.5, -178.0, 169, 175]])
    correction_s, error_s = read_sssc(from_windows).sample(*sources)
    expected_s = np.array([locsat.apply_sssc(peer, *source) for source in sources.T], float)
    np.testing.assert_allclose(correction_s, expected_s)
    np.testing.assert_allclose(error_s, [1.5, 2, np.nan, np.nan])


def test_time_adds_the_folders_table_the_bulk_term_and_the_sediments_delay(tmp_path):
    saved(tmp_path, SAMPLE)
    (tmp_path / "slab.Pn").write_text(TABLE)
    folder, station = IdcFolder(tmp_path), Station("FIJI", Site(-20, 175, 2000))
    model = IdcModel(folder.tables(), [station], lambda _, p: folder.grids("FIJI", "FIJI", p))
    times = model.predict_picks(RayPaths.of(0, 0, [-15, -25], 175, 10))
    expected_s = 9 + 13.9 * locsat.distance_deg((-20, 175), -15, 175) + 2 + 0.5
    expected_s += 2 * np.sqrt(4**-2 - 8.07**-2)
    assert times.time_s == pytest.approx([expected_s, np.nan], abs=0.01, nan_ok=True)
    # The grid is level from north to south at its middle row, so these are the table's slopes.
    assert (times.by_north[0], times.by_depth[0]) == pytest.approx((13.9 / 111.2, -0.1), rel=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  1.00\n", "\n", "line 2: the header has eight words"),
        ("4.000", "0.000", "line 2: 0 km/s"),
        ("    3    4", "    3", "line 3: give the numbers"),
        ("   -10.000", "   -30.000", "line 4: latitudes run from north to south"),
        ("   175.000  -180", "  -170.000  -180", "line 5: longitudes run from west to east"),
        ("    2.00-1000.00", "    2.00", "line 7: there are 3 corrections, and there must be 4"),
        ("    2.00-", "    2,00-", "line 7: .*2,00.* is not a number"),
        ("    2.00-", "     NaN-", "line 7: the format has no missing"),
        (
            "    3    4",
            "    3    4\n   -10.000   -15.000   -20.000\n#",
            "line 6: there are 3 longi",
        ),
        ("-1000.00    0.00\n", "-1000.00    0.00\n 1 1 1 1\n", "ends before .* modelling errors"),
    ],
)
def test_a_damaged_file_is_refused_with_its_line(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_sssc(saved(tmp_path, SAMPLE.replace(old, new, 1)))
