"""Settings for the travel-time calibration."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, field_validator

from data_catalog.settings.section import Section

Phase = Literal["Pn", "Pg", "Sn", "Lg"]
Depth = Annotated[float, Field(ge=0, le=300)]
Spacing = Annotated[float, Field(ge=0.02, le=5)]

DEFAULT_SPACING_DEG: dict[Phase, float] = {"Pn": 0.5, "Pg": 0.25, "Sn": 0.5, "Lg": 0.25}


class GridSettings(Section):
    """Which corrections are made, and on what grid."""

    stations: list[str] = []
    """The stations to calibrate. Empty means all in the catalog."""
    phases: list[Phase] = Field(["Pn", "Pg", "Sn", "Lg"], min_length=1)
    """The phases to calibrate."""
    depths_km: list[Depth] = Field([0, 5, 15, 30], min_length=1)
    """Source depths below sea level."""
    radius_deg: float = Field(20, ge=0.5, le=25)
    """How far from each station the corrections reach."""
    spacing_deg: dict[Phase, Spacing] = DEFAULT_SPACING_DEG
    """The distance between nodes: one number, or one for each phase."""

    @field_validator("stations", "phases")
    @classmethod
    def _without_repeats(cls, names: list[str]) -> list[str]:
        return list(dict.fromkeys(names))

    @field_validator("depths_km")
    @classmethod
    def _in_order(cls, depths_km: list[float]) -> list[float]:
        return sorted(set(depths_km))

    @field_validator("spacing_deg", mode="before")
    @classmethod
    def _for_every_phase(cls, given: object) -> object:
        if isinstance(given, dict):
            return DEFAULT_SPACING_DEG | given
        return dict.fromkeys(DEFAULT_SPACING_DEG, given)


class ModelSettings(Section):
    """The Earth that rays are traced through, and the 1-D model that is corrected."""

    source: str = "global"
    """A built-in 3-D model, a 1-D model's name, or a file, relative to the project."""
    reference: Literal["iasp91", "ak135", "jb"] = "iasp91"
    """One of "iasp91", "ak135" and "jb"."""
    ellipticity: bool = True
    """With false, the Earth is a sphere of 6371 km and latitudes are taken as they are."""


class ValidationSettings(Section):
    """How the corrections are put to the test."""

    min_stations: int = Field(6, ge=3)
    """Relocate the reference events that this many stations recorded."""
    max_gap_deg: float = Field(250, gt=0, le=360)
    """Relocate the reference events whose azimuthal gap is under this."""
    neighbourhood_km: PositiveFloat = 200
    """The neighbourhood test leaves out every event within this distance."""
    sparse_stations: list[Annotated[int, Field(ge=3)]] = [4, 6, 8]
    """The sizes of the random sparse networks."""
    sparse_draws: NonNegativeInt = 5
    """How many networks of each size are drawn for an event."""
