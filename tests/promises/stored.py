"""A small synthetic project as a release stored it, with the answers that it gave then.

At a release that changes a format, `python -m tests.promises.stored` adds that version's archive.
Those of earlier versions stay as they are.
"""

import shutil
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import obspy
import pandas as pd

import sssc
from tests.support import tiny

HERE = Path(__file__).parent


def answers(project, scratch):
    """What users read from each kind of stored result, as tables by name."""
    sssc.catalog(scratch / "catalog", project=project)
    times = pd.DataFrame({"station": ["EAST", "WEST"], "latitude": 40.3, "longitude": 9.6})
    stacks = sssc.noise.export(scratch / "stacks", project=project)
    speeds = pd.read_csv(project / "noise/dispersion.csv")[
        ["lat1", "lon1", "lat2", "lon2", "period_s"]
    ]
    paths = pd.read_csv(project / "amplitudes/paths.csv")[["station", "phase"]].drop_duplicates()
    source = pd.read_csv(project / "amplitudes/sources.csv").loc[0, ["latitude", "longitude"]]
    return {
        **{
            name: pd.read_csv(scratch / f"catalog/{name}.csv")
            for name in ("stations", "events", "picks")
        },
        "runs": sssc.runs(project=project),
        "residuals": sssc.open_run(project).table("residuals"),
        "times": sssc.predict(times.assign(phase="Pn", depth_km=7), project=project),
        "stacks": pd.DataFrame(
            {"rms": [obspy.read(path)[0].data.std() for path in sorted(stacks)]}
        ),
        "speeds": sssc.noise.predict(project / "noise/maps.nc", speeds),
        "amplitudes": sssc.amplitude.predict(
            paths.assign(frequency_hz=2, **source), project=project
        ),
        "ratios": sssc.amplitude.ps_ratios(project=project),
    }


def _store(scratch):
    from data_catalog.amplitudes import demo as amplitude_demo
    from data_catalog.noise import demo as noise_demo

    project = tiny.make_project(scratch / "stored/project")
    sssc.calibrate(project)
    days = [obspy.UTCDateTime(2021, 1, day) for day in (10, 11, 12)]
    for name, folder, run, settings in (
        ("noise", noise_demo.write_demo(scratch / "n", 5, days).folder, sssc.noise.run, ""),
        (
            "amplitudes",
            amplitude_demo.write_demo(scratch / "a", 6, 3).folder,
            sssc.amplitude.run,
            "[amplitude.maps]\nbands = 2\n",
        ),
    ):
        with (folder / "sssc.toml").open("a") as file:
            file.write(settings)
        run(project=folder)
        shutil.copytree(folder / name, project / name)
    # Pages and caches are made again on demand.
    for path in [
        *project.rglob("*.html"),
        *(project / p for p in (".sssc", "cache", "bulletin", "noise/cache", "amplitudes/cache")),
    ]:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    for name, table in answers(project, scratch).items():
        table.to_csv(scratch / f"stored/{name}.csv", index=False)
    shutil.make_archive(str(HERE / f"stored-{version('sssc')}"), "xztar", scratch / "stored")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        _store(Path(temporary))
