"""Settings for the calibration's report."""

from pydantic import Field, PositiveFloat

from data_catalog.settings.section import Section


class ReportSettings(Section):
    """The report's map of expected location error."""

    target_km: PositiveFloat = 5
    """The epicentre error that the network should meet."""
    stations: int = Field(10, ge=3, le=50)
    """The map supposes that an event is picked at this many of the nearest stations."""
