"""Saving a report's figures as files."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

from data_catalog.store.calibration.findings import Findings
from sssc_core.errors import InputError, did_you_mean
from sssc_report.calibration.corrections import correction_plot
from sssc_report.calibration.page import SECTIONS, section
from sssc_report.page import Page, Section
from sssc_report.style import FORMATS, Plot
from tasks.calibration.report import Request


def save_figures(
    request: Request,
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
    findings = request.findings
    sections = [Section("", _maps(findings, stations, phases, depths_km))]
    if not (stations or phases or depths_km):
        sections += [section(findings, title) for title in SECTIONS]
    return Page(request.title, sections, synthetic=request.synthetic).save_figures(folder, kind)


def _maps(
    findings: Findings, stations: Sequence[str], phases: Sequence[str], depths_km: Sequence[float]
) -> list[Plot]:
    cubes = findings.cubes
    for name in set(stations) - cubes.stations.keys():
        raise InputError(f'The run has no station "{name}".{did_you_mean(name, cubes.stations)}')
    for phase in set(phases) - set(cubes.phases):
        raise InputError(f'The run has no phase "{phase}". It has {", ".join(cubes.phases)}.')
    for depth_km in set(depths_km) - set(cubes.depths_km):
        planes = ", ".join(f"{plane:g}" for plane in cubes.depths_km)
        raise InputError(f"The run has no maps at {depth_km:g} km. Its depths are {planes} km.")
    row, phase = findings.busiest
    choices = product(
        stations or [findings.stations.station[row]],
        phases or (cubes.phases if stations else [phase]),
        depths_km or [findings.depth_km],
    )
    return [correction_plot(findings, *choice) for choice in dict.fromkeys(choices)]
