"""The files, folders and project that a command's arguments name."""

from pathlib import Path

from data_catalog.arguments import as_list
from data_catalog.files import Place, Places
from data_catalog.project import SETTINGS_FILE, Project
from data_catalog.settings import Settings
from sssc_core.errors import InputError


def as_paths(places: Places) -> list[Path]:
    """One path or several, as a list."""
    return [Path(place) for place in as_list(places)]


def as_setting(places: Places) -> list[str] | None:
    """Paths to put in place of a setting, which would be relative to the project. None if none."""
    return [str(path.resolve()) for path in as_paths(places)] or None


def folder_to_fill(place: Place, contents: str) -> Path:
    """A folder for the `contents`, such as "the stacks". It need not exist yet."""
    if Path(place).is_file():
        raise InputError(f"{place} is a file. Name a folder for {contents}.")
    return Path(place)


def project_if_any(folder: Place) -> Project | None:
    """The project, for a command that can do without. Only the current folder may lack one."""
    is_meant = Path(folder) != Path() or Path(SETTINGS_FILE).is_file()
    return Project.open(folder) if is_meant else None


def settings_at(folder: Place) -> Settings:
    """The settings of `project_if_any`, or else the defaults."""
    project = project_if_any(folder)
    return project.settings if project else Settings()
