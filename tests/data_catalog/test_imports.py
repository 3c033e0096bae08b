import subprocess
import sys

HEAVY = ["h5py", "httpx", "lxml", "matplotlib", "numba", "obspy", "openpyxl", "scipy", "xarray"]
READ_PICKS = """
import sys
from data_catalog.catalog import ingest_files, with_catalog_stations
from data_catalog.readers.bulletins import read_bulletin

ingest_files(".", "stations.csv")
assert list(with_catalog_stations(read_bulletin("picks.csv"), ".").picks.station) == ["A"]
"""


def imported_by(code, folder):
    code += "\nprint(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_reading_a_table_of_picks_loads_no_slow_library(tmp_path):
    (tmp_path / "stations.csv").write_text("station,latitude,longitude,elevation_m\nA,1,2,3\n")
    (tmp_path / "picks.csv").write_text("event,station,phase,time\n1,A,P,2020-04-03T12:00:00Z\n")
    assert not imported_by(READ_PICKS, tmp_path) & set(HEAVY)


def test_reference_times_load_no_reader_of_model_files(tmp_path):
    code = "import sys; from data_catalog.readers.model import reference_times"
    unwanted = {"data_catalog.readers.model.source", "h5py", "obspy", "xarray"}
    assert not imported_by(code, tmp_path) & unwanted
