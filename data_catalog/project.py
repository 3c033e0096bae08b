"""A project: a folder with an `sssc.toml`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from data_catalog.files import write_text
from data_catalog.settings import Settings, commented_defaults, read_toml
from data_catalog.settings.calibration import REFERENCES
from sssc_core.errors import InputError

SETTINGS_FILE = "sssc.toml"
_PREAMBLE = '# Settings of an sssc project, shown at their defaults. Remove a "# " to change one.'


@dataclass(frozen=True)
class Project:
    """A project's folder, as an absolute path, and its settings when it was opened."""

    folder: Path
    settings: Settings

    @classmethod
    def open(cls, folder: str | Path) -> Self:
        """Open an existing project."""
        path = Path(folder) / SETTINGS_FILE
        if not path.is_file():
            raise InputError(
                f"{path.parent.resolve()} is not a project: it has no {SETTINGS_FILE}. "
                'Make one with "sssc init DIR", or name one with "-C DIR".'
            )
        home, settings = path.parent.resolve(), read_toml(path, Settings)
        if settings.model.reference not in REFERENCES:  # so that it means the same from any folder
            table = str(home / Path(settings.model.reference).expanduser())
            model = settings.model.model_copy(update={"reference": table})
            settings = settings.model_copy(update={"model": model})
        return cls(home, settings)

    @classmethod
    def create(cls, folder: str | Path) -> Self:
        """Make a project with commented default settings. One that exists is left as it is."""
        path = Path(folder) / SETTINGS_FILE
        if path.parent.is_file():
            raise InputError(f"{folder} is a file. Name a folder for the project.")
        if not path.exists():
            write_text(path, "\n".join([_PREAMBLE, *commented_defaults(Settings()), ""]))
        return cls.open(folder)
