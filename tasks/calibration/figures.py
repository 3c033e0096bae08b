"""Saving a report's figures as files."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.errors import InputError, did_you_mean
from sssc_report.calibration.corrections import correction_plot
from sssc_report.calibration.page import SECTIONS, section
from sssc_report.page import Page, Section
from sssc_report.style import FORMATS, Plot
from tasks.calibration.report import ReportRequest


def save_figures(
    request: ReportRequest,
    folder: Path,
    kind: str,
    stations: Sequence[str],
    phases: Sequence[str],
    depths_km: Sequence[float],
) -> list[Path]:
    """Save the page's figures and the maps that it opens on; or, if any are named, those maps."""
    if kind not in FORMATS:
        raise InputError(f'Figures can be saved as {", ".join(FORMATS)}, and not as "{kind}".')
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder for the figures.")
    run = request.run
    sections = [Section("", _maps(run, stations, phases, depths_km))]
    if not (stations or phases or depths_km):
        sections += [section(run, title) for title in SECTIONS]
    return Page(request.title, sections, synthetic=request.synthetic).save_figures(folder, kind)


def _maps(
    run: ReportedRun, stations: Sequence[str], phases: Sequence[str], depths_km: Sequence[float]
) -> list[Plot]:
    cubes = run.cubes
    for name in set(stations) - cubes.stations.keys():
        raise InputError(f'The run has no station "{name}".{did_you_mean(name, cubes.stations)}')
    for phase in set(phases) - cubes.layout.keys():
        raise InputError(f'The run has no phase "{phase}". It has {", ".join(cubes.layout)}.')
    for depth_km in set(depths_km) - set(cubes.depths_km):
        planes = ", ".join(f"{plane:g}" for plane in cubes.depths_km)
        raise InputError(f"The run has no maps at {depth_km:g} km. Its depths are {planes} km.")
    station, phase = run.busiest
    choices = product(
        stations or [station],
        phases or (cubes.phases if stations else [phase]),
        depths_km or [run.depth_km],
    )
    return [correction_plot(run, *choice) for choice in dict.fromkeys(choices)]
