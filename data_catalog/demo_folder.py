"""The folder of a demo, whose synthetic data must never join or replace a user's own."""

from data_catalog.files import Place, write_text
from data_catalog.given_paths import folder_to_fill
from data_catalog.project import SETTINGS_FILE, Project
from sssc_core.errors import InputError


def open_demo(place: Place, settings: str, *, beside_other_files: bool = False) -> Project:
    """Make a project with these settings, or open the one that this demo made before.

    Their first line is the demo's mark. A demo whose files have names that a user's could have,
    such as events.csv, may not go `beside_other_files`.
    """
    folder, mark = folder_to_fill(place, "the demo"), settings.splitlines()[0]
    path, advice = folder / SETTINGS_FILE, "Name a new or an empty folder for the demo."
    if path.exists():
        if mark.encode() not in path.read_bytes():
            raise InputError(f"{folder} is a project of your own, or another demo's. {advice}")
    elif any(folder.glob("*")) and not beside_other_files:
        raise InputError(f"{folder} is in use. {advice}")
    else:
        write_text(path, settings)
    return Project.open(folder)
