"""A folder of results that a chain of stages fills, as those of noise and amplitudes are."""

import json
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import pandas as pd

from data_catalog.files import write_text
from data_catalog.inputs import require_replaceable
from data_catalog.readers.tables import BadRows, Column, Source
from data_catalog.readers.tables.read import read_values
from data_catalog.readers.tables.sheet import read_sheets
from data_catalog.settings.section import Section
from data_catalog.store.versions import require_format
from sssc_core.errors import InputError

SettingsT = TypeVar("SettingsT", bound=Section)


class Stage(NamedTuple):
    """The stages whose results one stage needs, and the files that it writes."""

    needs: tuple[str, ...]
    files: tuple[str, ...]


@dataclass(frozen=True)
class ResultFolder(ABC, Generic[SettingsT]):
    """The folder, and the settings that the next stage is to use."""

    folder: Path
    settings: SettingsT

    COMMAND: ClassVar[str]
    """As in `sssc COMMAND STAGE`."""
    STAGES: ClassVar[Mapping[str, Stage]]
    """Each comes after those that it needs."""
    RECORD: ClassVar[str]
    """The JSON file that states the folder's `FORMAT`."""
    FORMAT: ClassVar[int]
    TEXT: ClassVar[frozenset[str]]
    """The columns, in any table, that do not hold numbers."""

    @abstractmethod
    def has(self, stage: str) -> bool:
        """Whether a stage has finished since those that it needs."""

    def require(self, *stages: str) -> None:
        """Raise an error that names the first stage that has yet to run, if any of these has."""
        for stage in stages:
            if not self.has(stage):
                self.require(*self.STAGES[stage].needs)
                raise InputError(
                    f'{self.folder} lacks a stage. Run "sssc {self.COMMAND} {stage}" first.'
                )

    def remove(self, stages: Iterable[str]) -> None:
        """Remove the files of these stages, and the report that shows them."""
        for stage in stages:
            for path in (self.report_path, *map(self.folder.joinpath, self.STAGES[stage].files)):
                require_replaceable(path)
                shutil.rmtree(path, ignore_errors=True)
                path.unlink(missing_ok=True)

    def inputs(self, names: Iterable[str]) -> list[Path]:
        """The files that a setting names, relative to the project."""
        return [self.folder.parent / Path(name).expanduser() for name in names]

    @property
    def report_path(self) -> Path:
        """The page that shows the results."""
        return self.folder / "report.html"

    def table_path(self, name: str) -> Path:
        """The file of a table."""
        return self.folder / f"{name}.csv"

    def read(self, name: str) -> pd.DataFrame:
        """A table, as it was written or as the user has saved it since."""
        path, bad = self.table_path(name), BadRows()
        if not path.is_file():
            raise InputError(f"{path} is missing. Run the stage that wrote it again.")
        marks = [Column(heading) for heading in (*self.TEXT, "frequency_hz")]
        sheet = next(read_sheets(Source(path), marks, bad), None)
        if sheet is None:
            raise InputError(f"{path} has no header. Run the stage that wrote it again.")
        columns = [
            Column(n, "text" if n in self.TEXT else "number", blank=True) for n in sheet.header
        ]
        return read_values(sheet, columns, bad)[sheet.header].reset_index(drop=True)

    @classmethod
    def read_record(cls, folder: Path) -> dict[str, Any]:
        """A folder's record; empty if it has none yet. One of another format is refused."""
        path = folder / cls.RECORD
        if not path.exists():
            return {}
        try:
            record = dict(json.loads(path.read_bytes()))
        except (ValueError, TypeError):
            raise InputError(f"{path} is damaged. Remove it, and run every stage again.") from None
        require_format(path, record.get("format"), cls.FORMAT)
        return record

    def write_record(self, **entries: Any) -> None:
        """Replace the record."""
        text = json.dumps({"format": self.FORMAT, **entries}, indent=2)
        write_text(self.folder / self.RECORD, text + "\n")
