"""Settings for the travel-time calibration."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, field_validator

from data_catalog.settings.section import Section

Phase = Literal["Pn", "Pg", "Sn", "Lg"]
Depth = Annotated[float, Field(ge=0, le=700)]
Distance = Annotated[float, Field(ge=0, le=180)]
Spacing = Annotated[float, Field(ge=0.02, le=5)]

REFERENCES, TABLE_SUFFIXES = ("iasp91", "ak135", "jb"), (".csv", ".tsv", ".txt", ".xlsx")
DEFAULT_SPACING_DEG: dict[Phase, float] = {"Pn": 0.5, "Pg": 0.25, "Sn": 0.5, "Lg": 0.25}


class GridSettings(Section):
    """Which corrections are made, and on what grid."""

    stations: list[str] = []
    """The stations to calibrate. Empty means all in the catalog."""
    phases: list[Phase] = Field(["Pn", "Pg", "Sn", "Lg"], min_length=1)
    """The phases to calibrate."""
    depths_km: list[Depth] = []
    """Source depths below sea level. Empty means 0, 5, 15, 30, and on down to the deepest event."""
    radius_deg: float = Field(20, ge=0.5, le=25)
    """How far from each station the corrections reach."""
    spacing_deg: dict[Phase, Spacing] = DEFAULT_SPACING_DEG
    """The distance between nodes: one number, or one for each phase."""
    teleseismic: bool = True
    """Whether P and S beyond 25° get corrections too, if the bulletin has picks of them."""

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
    reference: str = "iasp91"
    """One of "iasp91", "ak135" and "jb", or a table of layers, relative to the project."""
    ellipticity: bool = True
    """With false, the Earth is a sphere of 6371 km and latitudes are taken as they are."""
    learn: Literal["none", "fit", "invert"] = "none"
    """With "fit" or "invert", each calibration first learns the model from the reference picks."""

    @field_validator("reference")
    @classmethod
    def _is_a_1d_model(cls, given: str) -> str:
        if given not in REFERENCES and not given.lower().endswith(TABLE_SUFFIXES):
            raise ValueError(
                f'"{given}" is none of {", ".join(REFERENCES)}, nor a table of layers, whose name '
                f"ends in {', '.join(TABLE_SUFFIXES)}"
            )
        return given


class ValidationSettings(Section):
    """How the corrections are put to the test."""

    min_stations: int = Field(6, ge=3)
    """Relocate the reference events that this many stations recorded."""
    max_gap_deg: float = Field(250, gt=0, le=360)
    """Relocate the reference events whose azimuthal gap is under this."""
    neighbourhood_km: PositiveFloat = 200
    """The neighbourhood test leaves out every event within this distance."""
    folds: int = Field(40, ge=2, le=1000)
    """The most folds in a test, if the model is learned or one for each event is too many."""
    sparse_stations: list[Annotated[int, Field(ge=3)]] = [4, 6, 8]
    """The sizes of the random sparse networks."""
    sparse_draws: NonNegativeInt = 300
    """How many networks of each size are drawn, shared out among the events."""


class KrigingSettings(Section):
    """How the corrections are learned from the picks."""

    events: Literal["auto", "all", "reference"] = "auto"
    """The whole bulletin, the reference events alone, or whichever validation finds better."""
    method: Literal["auto", "joint", "station"] = "auto"
    """With "station", each learns from its own picks. Otherwise the data say what they share."""


class StationSettings(Section):
    """What an expert knows of one station."""

    crossover_deg: Distance | None = None
    """Plain P and S are Pg and Lg nearer than this, and Pn and Sn beyond."""
    phases_off: list[Phase] = []
    """The phases that are neither calibrated on, nor predicted, nor used to locate."""
    min_distance_deg: dict[Phase, Distance] = {}
    """The nearest source: one number, or one for each phase."""
    max_distance_deg: dict[Phase, Distance] = {}
    """The farthest source: one number, or one for each phase."""

    @field_validator("min_distance_deg", "max_distance_deg", mode="before")
    @classmethod
    def _for_every_phase(cls, given: object) -> object:
        return given if isinstance(given, dict) else dict.fromkeys(DEFAULT_SPACING_DEG, given)


class AboutSettings(Section):
    """What readers of the project's results are told."""

    title: str = ""
    """The report's title. Empty means the name of the project's folder."""
    synthetic: bool = False
    """Whether the data are made up. If so, the results say it wherever they show."""
