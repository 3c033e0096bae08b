"""The `[fetch]` settings."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from data_catalog.settings.section import Section


class FetchSettings(Section):
    """Downloads of events, picks and stations."""

    service: str = ""
    """Where to get events and picks: "ISC", an FDSN centre such as "USGS", or its address."""
    station_services: list[str] = []
    """FDSN centres to ask, in turn, for the picked stations. Empty means `service` itself."""
    region: list[float] = []
    """West, east, south and north, in degrees. Empty means the whole Earth."""
    circle: list[float] = []
    """In place of a region: the latitude and longitude of a centre, and a radius in degrees."""
    min_magnitude: float | None = None
    """If set, smaller events are not asked for."""
    max_depth_km: float | None = None
    """If set, deeper events are not asked for."""
    reviewed: bool = False
    """Whether to ask the ISC only for the events that its analysts have reviewed."""
    recent_days: float = Field(0, ge=0, le=36500)
    """Each scheduled run fetches this many days back, for late picks and revisions. 0 is off."""
    window_days: float = Field(90, ge=0.001)
    """The longest period to ask for at once."""
    pause_s: float = Field(1, ge=0, le=3600)
    """The rest between requests. It grows fourfold with each retry."""
    timeout_s: float = Field(300, gt=0, le=86400)
    """How long a service may stay silent."""
    retries: int = Field(4, ge=0, le=20)
    """How often to ask again when a service is busy or does not answer."""

    @field_validator("region")
    @classmethod
    def _is_a_box(cls, box: list[float]) -> list[float]:
        if box and not (len(box) == 4 and -90 <= box[2] < box[3] <= 90 and box[0] != box[1]):
            raise ValueError("give west, east, south and north, with south less than north")
        if any(abs(longitude) > 360 for longitude in box[:2]):
            raise ValueError("longitudes must be between -360 and 360")
        return box

    @field_validator("circle")
    @classmethod
    def _is_a_circle(cls, circle: list[float]) -> list[float]:
        if circle and not (len(circle) == 3 and abs(circle[0]) <= 90 and 0 < circle[2] <= 180):
            raise ValueError("give a latitude, a longitude and a radius of at most 180 degrees")
        return circle

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.region and self.circle:
            raise ValueError("give a region or a circle, not both")
        if self.recent_days and not self.service:
            raise ValueError("recent_days needs a service to fetch from")
        return self
