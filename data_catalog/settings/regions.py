"""What a file of regions may say."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, field_validator, model_validator

from data_catalog.settings.calibration import Phase
from data_catalog.settings.learning import Learned
from data_catalog.settings.section import Section

REGIONS_FORMAT = 1

Vp = Annotated[float, Field(ge=1, le=12)]
Vs = Annotated[float, Field(ge=0.1, le=7)]
Gradient = Annotated[float, Field(ge=-0.05, le=5)]


def _checked_ring(ring: list[tuple[float, float]]) -> list[tuple[float, float]]:
    if len(set(ring)) < 3:
        raise ValueError("a polygon needs at least three corners")
    for longitude, latitude in ring:
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise ValueError(
                f"[{longitude:g}, {latitude:g}] is not on the map: "
                "a corner is [longitude, latitude], in degrees"
            )
    return ring


Ring = Annotated[list[tuple[float, float]], AfterValidator(_checked_ring)]


class Layer(Section):
    """A layer of the crust or the mantle, with the speeds at its top."""

    thickness_km: float = Field(gt=0, le=600)
    vp_km_s: Vp
    vs_km_s: Vs | None = None
    gradient_per_s: Gradient = 0.0

    @model_validator(mode="after")
    def _is_rock(self) -> Self:
        if (self.vs_km_s or 0) >= self.vp_km_s:
            raise ValueError("vs_km_s must be less than vp_km_s")
        if not 1 <= (bottom := self.vp_km_s + self.gradient_per_s * self.thickness_km) <= 12:
            raise ValueError(f"this gradient takes Vp to {bottom:g} km/s at the layer's bottom")
        return self


class CurveEntry(Section):
    """A travel-time curve: a time at each distance, or a straight line between each two."""

    distance_km: list[Annotated[float, Field(ge=0)]] = Field(min_length=2)
    time_s: list[float] = []
    speed_km_s: list[Annotated[float, Field(gt=0)]] = []
    intercept_s: list[float] = []

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        count = len(self.distance_km)
        given = len(self.time_s), len(self.speed_km_s), len(self.intercept_s)
        if given not in ((count, 0, 0), (0, count - 1, count - 1)):
            raise ValueError(
                f"{count} distances need {count} of time_s, "
                f"or else {count - 1} each of speed_km_s and intercept_s"
            )
        if (np.diff(self.distance_km) <= 0).any() or (np.diff(self.time_s) <= 0).any():
            raise ValueError("distances and times must increase")
        return self


class Parameters(Section):
    """The few numbers that sum a region up. Each one given scales the layers to match it."""

    moho_km: float | None = Field(None, gt=0, le=100)
    crust_vp_km_s: Vp | None = None
    crust_vs_km_s: Vs | None = None
    pn_km_s: Vp | None = None
    sn_km_s: Vs | None = None
    gradient_per_s: float | None = Field(None, ge=-0.01, le=0.02)

    def given(self) -> dict[str, float]:
        """The parameters that are set."""
        return self.model_dump(include=set(Parameters.model_fields), exclude_none=True)


class RegionEntry(Parameters):
    """A region."""

    name: str = Field(min_length=1)
    polygon: Ring | None = None
    rings: list[Ring] = []
    elevation_m: float = Field(0, ge=-11000, le=9000)
    crust: list[Layer] = []
    mantle: list[Layer] = []
    curves: dict[Phase, CurveEntry] = {}

    @model_validator(mode="after")
    def _has_a_crust_of_some_thickness(self) -> Self:
        if self.moho_km is not None and self.moho_km <= -self.elevation_m / 1000:
            raise ValueError("moho_km is above the surface")
        if (thickness_km := sum(layer.thickness_km for layer in self.crust)) > 100:
            raise ValueError(f"the crust's layers add up to {thickness_km:g} km")
        return self


class RegionsFile(Section):
    """A model made of regions."""

    format: int = REGIONS_FORMAT
    about: str = ""
    method: Literal["rays", "bondar"] | None = None
    background: str | None = None
    blend_km: float = Field(50, ge=0, le=1000)
    outlines: str | None = None
    region: list[RegionEntry] = Field(min_length=1)
    station: dict[str, dict[str, Parameters]] = {}
    learned: Learned | None = None

    @field_validator("format")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version != REGIONS_FORMAT:
            raise ValueError(f"this sssc reads format {REGIONS_FORMAT} only. Upgrade sssc")
        return version

    @field_validator("region")
    @classmethod
    def _named_once(cls, regions: list[RegionEntry]) -> list[RegionEntry]:
        names = [region.name for region in regions]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'two regions are named "{repeated[0]}"')
        return regions

    @property
    def uses_curves(self) -> bool:
        """Whether times come from Bondár's method, as they do by default if a region has curves."""
        if self.method is None:
            return any(region.curves for region in self.region)
        return self.method == "bondar"
