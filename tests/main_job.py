"""The main job as a user runs it, with only sssc's own dependencies. `make lowest` runs this."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sssc
from tests.support.tiny import cubes, make_project


def main(folder):
    def run(*arguments):
        subprocess.run([Path(sys.executable).with_name("sssc"), *arguments], cwd=folder, check=True)

    make_project(folder)
    run("--help")
    run("calibrate")
    pn = sssc.open_run(folder).metrics["residuals"]["Pn"]
    assert pn["kriged"]["rms_s"] < 0.3 * pn["none"]["rms_s"]
    assert cubes(folder).correction.notnull().any()
    assert "could not be made" not in (folder / "current/report.html").read_text()

    run(
        "locate", "bulletin/events-0.csv", "bulletin/picks-0.csv", "--fix-depth", "--out", "new.csv"
    )
    located, known = (
        pd.read_csv(folder / name, index_col="event")[["latitude", "longitude"]]
        for name in ("new.csv", "bulletin/events-0.csv")
    )
    assert (located - known).abs().max(skipna=False).max(skipna=False) < 0.05

    run("export", "netcdf", "--out", "exported")
    assert list((folder / "exported").rglob("*.nc"))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch))
