"""A command's arguments, put in place of the settings under `[amplitude]`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from data_catalog.files import Place, Places
from data_catalog.given_paths import as_setting
from data_catalog.project import Project
from data_catalog.settings.amplitude import AmplitudeSettings


def open_project(
    folder: Place,
    waveforms: Places = (),
    inventory: Places = (),
    pairs: Place | None = None,
    **rules: float | None,
) -> Project:
    """A project, with those of these that are given. `rules` choose its pairs."""
    project = Project.open(folder)
    settings = project.settings.amplitude
    has_rules = any(rule is not None for rule in rules.values())
    file = str(Path(pairs).resolve()) if pairs else "" if has_rules else None
    settings = settings.overridden(
        waveforms=as_setting(waveforms),
        inventory=as_setting(inventory),
        pairs=settings.pairs.overridden(file=file, **rules),
    )
    return replace(project, settings=project.settings.overridden(amplitude=settings))


def for_tomography(
    settings: AmplitudeSettings,
    phase: str,
    speed_km_s: float | None,
    spreading: float | None,
    **maps: Any,
) -> AmplitudeSettings:
    """Settings with a phase's constants, and keys of `[amplitude.maps]`, where they are given."""
    return settings.overridden(
        maps=settings.maps.overridden(**maps),
        speed_km_s=None if speed_km_s is None else {phase: speed_km_s},
        spreading=None if spreading is None else {phase: spreading},
    )
