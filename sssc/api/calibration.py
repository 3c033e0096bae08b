"""Making a project and calibrating it."""

from pathlib import Path

from data_catalog.project import Project


def init(folder: str | Path) -> Path:
    """Make a project with a commented `sssc.toml`, and return its folder."""
    return Project.create(folder).folder
