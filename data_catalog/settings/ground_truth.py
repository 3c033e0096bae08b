"""The options of the `sssc gt` commands, with their defaults and their limits."""

from typing import Annotated

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, field_validator

from data_catalog.settings.section import Section

Share = Annotated[float, Field(gt=0, le=1)]


class SelectOptions(Section):
    """Of `sssc gt select`, beside its criteria."""

    max_depth_km: float = Field(30, ge=0, le=700)
    free_depth: bool = False
    use_s: bool = False


class DeriveOptions(Section):
    """Of `sssc gt derive`."""

    target_km: PositiveFloat = 5
    max_distance_deg: float | None = Field(None, gt=0, le=25)
    stations: list[Annotated[int, Field(ge=4, le=30)]] = Field([7, 8, 9], min_length=1)
    draws: int = Field(10_000, ge=100, le=1_000_000)
    seed: NonNegativeInt = 0


class RelocateOptions(Section):
    """Of `sssc gt relocate`."""

    max_distance_km: float = Field(200, gt=0, le=2800)
    max_separation_km: PositiveFloat = 20
    min_links: int = Field(8, ge=4)
    fix_depth: bool = False
    anchor_km: float | None = Field(None, ge=0)
    max_gt_km: PositiveFloat | None = None


class CorrelateOptions(Section):
    """Of `sssc gt correlate`."""

    max_separation_km: PositiveFloat = 10
    neighbours: PositiveInt = 50
    band_hz: tuple[Annotated[float, Field(ge=0.01)], PositiveFloat] | None = None
    window_s: float | None = Field(None, ge=0.01, le=600)
    max_lag_s: float | None = Field(None, gt=0, le=60)
    min_correlation: Share = 0.7
    repeat_correlation: Share = 0.9
    repeat_stations: PositiveInt = 3

    @field_validator("band_hz")
    @classmethod
    def _ascends(cls, band_hz: tuple[float, float] | None) -> tuple[float, float] | None:
        if band_hz and band_hz[0] >= band_hz[1]:
            raise ValueError("the lower corner comes first")
        return band_hz
