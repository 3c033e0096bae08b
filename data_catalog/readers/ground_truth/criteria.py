"""Criteria by name, and in TOML files."""

from dataclasses import asdict
from pathlib import Path
from typing import Self

import tomli_w
from pydantic import Field, PositiveFloat, field_validator, model_validator

from data_catalog.arguments import as_list
from data_catalog.files import Places, write_text
from data_catalog.settings import Section, read_toml
from sssc_core.errors import InputError, did_you_mean
from sssc_core.ground_truth.criteria import PUBLISHED, Criterion

CRITERION_FORMAT = 1


class CriterionFile(Section):
    """What a file may say of a `Criterion`."""

    format: int = CRITERION_FORMAT
    name: str = ""
    gt_km: PositiveFloat
    min_distance_deg: float = Field(0, ge=0)
    max_distance_deg: float = Field(gt=0, le=98)
    min_stations: int = Field(ge=4)
    counted_within_km: PositiveFloat | None = None
    max_delta_u: float | None = Field(None, gt=0, le=1)
    max_gap_deg: float | None = Field(None, gt=0, le=360)
    max_secondary_gap_deg: float | None = Field(None, gt=0, le=360)
    max_nearest_km: PositiveFloat | None = None

    @field_validator("format")
    @classmethod
    def _can_be_read(cls, given: int) -> int:
        if given > CRITERION_FORMAT:
            raise ValueError(f"format {given} is newer than this sssc can read. Upgrade sssc")
        return given

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_distance_deg >= self.max_distance_deg:
            raise ValueError("min_distance_deg must be less than max_distance_deg")
        return self


def read_criteria(names: Places, **changes: float | None) -> list[Criterion]:
    """One or more criteria, each as `read_criterion` gives it."""
    if not (listed := as_list(names)):
        raise InputError(f"Name a criterion: a file, or one of {', '.join(PUBLISHED)}.")
    return [read_criterion(name, **changes) for name in listed]


def read_criterion(name: str | Path, **changes: float | None) -> Criterion:
    """A published criterion or one in a file, with those of the changes that are not None."""
    if name in PUBLISHED:
        stated = CriterionFile(**asdict(PUBLISHED[str(name)]))
    elif Path(name).exists():
        stated = read_toml(Path(name), CriterionFile)
    else:
        raise InputError(
            f'"{name}" is neither a file nor one of the criteria {", ".join(PUBLISHED)}.'
            + did_you_mean(str(name), PUBLISHED)
        )
    changed = stated.overridden(**changes)
    label = (stated.name or Path(name).stem) + ("" if changed == stated else " (changed)")
    return Criterion(name=label, **changed.model_dump(exclude={"format", "name"}))


def write_criterion(criterion: Criterion, path: Path) -> None:
    """Write a file that `read_criterion` reads."""
    stated = CriterionFile(**asdict(criterion)).model_dump(exclude_none=True)
    write_text(path, tomli_w.dumps(stated))
