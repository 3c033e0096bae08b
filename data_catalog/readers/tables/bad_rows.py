"""Rows that cannot be read: an error that lists them, or a list to set aside."""

from dataclasses import dataclass, field
from typing import NamedTuple

from sssc_core.errors import InputError

MOST_SHOWN = 10


class BadRow(NamedTuple):
    """Where a bad row is, why it is bad, and what it says."""

    file: str
    line: int
    reason: str
    text: str

    def __str__(self) -> str:
        end = "" if self.reason.endswith((".", "?")) else "."
        return f"{self.file}, line {self.line}: {self.reason}{end}"


class BadRowsError(InputError):
    """Rows that could have been set aside."""


@dataclass
class BadRows:
    """Collects bad rows. Unless `skip` is set, they end the reading."""

    skip: bool = False
    rows: list[BadRow] = field(default_factory=list)

    def add(self, file: str, line: int, reason: str, text: str = "") -> None:
        """Note a row. Reading goes on for a few more, so that one message shows several."""
        self.rows.append(BadRow(file, int(line), reason, text))
        if len(self.rows) > MOST_SHOWN:
            self.check()

    def check(self) -> None:
        """Raise an error if there are bad rows that may not be skipped."""
        if self.rows and not self.skip:
            more = ["There are more bad rows."] if len(self.rows) > MOST_SHOWN else []
            raise BadRowsError("\n".join([*map(str, self.rows[:MOST_SHOWN]), *more]))
