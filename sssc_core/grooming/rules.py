"""`grooming.toml`: the thresholds of grooming, and the user's word on single cases."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from sssc_core.schema import Schema
from sssc_core.times import as_time_s

RULES_FILE = "grooming.toml"

Moment = Annotated[float, BeforeValidator(as_time_s)]


class Period(Schema):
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


class EventRule(Schema):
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


class ClockOffset(Period):
    """A station's clock was late by `offset_s`."""

    station: str
    offset_s: float


class Thresholds(Schema):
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


class GroomingRules(Thresholds):
    """All of `grooming.toml`."""

    alias: list[Alias] = Field(default_factory=list)
    surrogate: list[Surrogate] = Field(default_factory=list)
    event: list[EventRule] = Field(default_factory=list)
    drop: list[Drop] = Field(default_factory=list)
    clock: list[ClockOffset] = Field(default_factory=list)
