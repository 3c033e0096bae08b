"""What one request asks for: an area and a period."""

from dataclasses import dataclass, replace
from typing import Self

from data_catalog.readers.tables import iso_time
from data_catalog.settings.fetch import FetchSettings
from sssc_core.sphere import wrap_longitude


@dataclass(frozen=True)
class Search:
    """A period in whole seconds, with both its ends; and a box, a circle or the whole Earth.

    A box is west, east, south and north, and never crosses the antimeridian.
    """

    start_s: int
    end_s: int
    box: tuple[float, ...] = ()
    circle: tuple[float, ...] = ()

    @property
    def period(self) -> tuple[str, str]:
        """The start and end, as 2020-04-03T12:30:45."""
        return iso_time(self.start_s)[:19], iso_time(self.end_s)[:19]

    def during(self, start_s: int, end_s: int) -> Self:
        """The same area in another period."""
        return replace(self, start_s=start_s, end_s=end_s)


def searches(settings: FetchSettings, start_s: int, end_s: int) -> list[Search]:
    """The area of the settings: in two if it crosses the antimeridian, as services differ there."""
    if settings.circle:
        latitude, longitude, radius_deg = settings.circle
        return [Search(start_s, end_s, circle=(latitude, _wrapped(longitude), radius_deg))]
    if not settings.region:
        return [Search(start_s, end_s)]
    west, east, south, north = settings.region
    width_deg = (east - west) % 360 or 360
    west = -180 if width_deg == 360 else _wrapped(west)
    east = round(west + width_deg, 6)
    spans = [(west, east)] if east <= 180 else [(west, 180), (-180, _wrapped(east))]
    return [Search(start_s, end_s, box=(*span, south, north)) for span in spans]


def _wrapped(longitude: float) -> float:
    return round(float(wrap_longitude(longitude)), 6)
