"""`grooming.toml`: the thresholds of grooming, and the user's word on single cases."""

import math
from pathlib import Path
from typing import Annotated, Literal, Self

import tomli_w
from pydantic import BeforeValidator, Field, model_validator

from data_catalog.arguments import as_time_s
from data_catalog.files import write_text
from data_catalog.readers.tables import Source
from data_catalog.settings import Section, commented_defaults, read_toml

RULES_FILE = "grooming.toml"

_EXAMPLES = """
## Single cases. Copy an example, and remove each "# ". Times are UTC; start and end are optional.

## Picks with this code were made at that station.
# [[alias]]
# code = "ALQ2"
# station = "ANMO"

## Picks at the surrogate count for the station, shifted by the difference of their 1-D times.
# [[surrogate]]
# station = "MKAR"
# surrogate = "MAKZ"

## Say any of: withdraw = true, author = "ISC", gt_km = 5, reference = false,
## same_as = "another name", distinct = true (it is never taken for another event).
# [[event]]
# name = "20080221.1416.04"
# withdraw = true

## Leave out the picks that match all of: station, event, phase, author, start, end.
# [[drop]]
# station = "ELK"
# start = 2008-02-21
# end = 2008-03-01

## This clock was late by offset_s, which is taken off. An offset of 0 vouches for the clock.
# [[clock]]
# station = "ELK"
# start = 2008-02-21
# end = 2008-03-01
# offset_s = 2.5
"""


Moment = Annotated[float, BeforeValidator(as_time_s)]


class Period(Section):
    """From `start` up to, but not including, `end`."""

    start: Moment = -math.inf
    end: Moment = math.inf

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("the end must be after the start")
        return self


class Alias(Period):
    """Picks with `code` (or NETWORK.CODE) were made at `station`."""

    code: str
    station: str


class Surrogate(Period):
    """Picks at `surrogate` stand in for picks at `station`."""

    station: str
    surrogate: str


class Event(Section):
    """The user's word on one event."""

    name: str
    withdraw: bool = False
    author: str | None = None
    gt_km: float | None = Field(None, ge=0)
    reference: bool = True
    same_as: str | None = None
    distinct: bool = False


class Drop(Period):
    """Picks to leave out."""

    station: str | None = None
    event: str | None = None
    phase: str | None = None
    author: str | None = None

    @model_validator(mode="after")
    def _not_everything(self) -> Self:
        if not self.model_fields_set:
            raise ValueError("say which picks to drop")
        return self


class Clock(Period):
    """A station's clock was late by `offset_s`."""

    station: str
    offset_s: float


class Thresholds(Section):
    """The rules that hold wherever the user has said nothing else."""

    prefer_authors: list[str] = Field(default_factory=list)
    """Whose origins and picks to prefer, best first. A reference origin outranks them all."""
    same_site_km: float = Field(0.5, ge=0)
    """Positions of one code this close together are one site."""
    correction_km: float = Field(50, ge=0)
    """A later file that moves a station no further than this corrects it."""
    merge_codes_km: float = Field(0, ge=0)
    """Different codes this close together become one station. At 0 they are only reported."""
    merge_events: bool = True
    """Whether two names for one event become one."""
    same_event_s: float = Field(5, ge=0)
    """Origins from two agencies, with no picks to compare, are one event within this time..."""
    same_event_km: float = Field(50, ge=0)
    """...and this distance."""
    conflict_s: float = Field(2, gt=0)
    """Picks of one P arrival conflict if further apart than this; of other phases, twice this."""
    clock_errors: Literal["drop", "correct", "keep"] = "drop"
    """What to do with picks from a period when a clock was off: "drop", "correct" or "keep"."""
    clock_step_s: float = Field(2, gt=0)
    """The least step in a station's residuals that counts as a clock error."""


class Rules(Thresholds):
    """All of `grooming.toml`."""

    alias: list[Alias] = Field(default_factory=list)
    surrogate: list[Surrogate] = Field(default_factory=list)
    event: list[Event] = Field(default_factory=list)
    drop: list[Drop] = Field(default_factory=list)
    clock: list[Clock] = Field(default_factory=list)


def read_rules(project_folder: Path) -> Rules:
    """A project's rules, or the defaults if it has no file of them."""
    path = project_folder / RULES_FILE
    return read_toml(path, Rules) if path.exists() else Rules()


def write_default_rules(project_folder: Path) -> None:
    """Give a project a commented file of rules, unless it has one."""
    if not (path := project_folder / RULES_FILE).exists():
        preamble = (
            '# How the catalog is groomed, shown at the defaults. Remove a "# " to change one.'
        )
        write_text(path, "\n".join([preamble, "", *commented_defaults(Thresholds()), _EXAMPLES]))


def add_withdrawals(project_folder: Path, names: list[str]) -> None:
    """Add to the file of rules an entry that withdraws each of these events."""
    write_default_rules(project_folder)
    done = {rule.name for rule in read_rules(project_folder).event if rule.withdraw}
    entries = [
        f"\n[[event]]\n{tomli_w.dumps({'name': name, 'withdraw': True})}"
        for name in dict.fromkeys(names)
        if name not in done
    ]
    if entries:
        path = project_folder / RULES_FILE
        write_text(path, "".join([*Source(path).lines(), *entries]))
