"""Why there is no travel time, in words."""

from sssc_core.calibration import Gap
from sssc_core.phases import NAMES

_NOTES = {
    Gap.NONE: "",
    Gap.UNKNOWN_STATION: "the station is unknown",
    Gap.UNKNOWN_PHASE: f"the phase is none of {', '.join(NAMES)}",
    Gap.NO_POSITION: "the source's position is missing or impossible",
    Gap.STATION_NOT_CALIBRATED: "the station is not calibrated",
    Gap.PHASE_NOT_CALIBRATED: "the phase on this path is not calibrated",
    Gap.TOO_FAR: "the source is beyond the distance that is covered",
    Gap.DEPTH: "the source is outside the depths that are covered",
    Gap.UNDER_MOHO: "the source is under the Moho, so there is no Pg or Lg",
    Gap.SWITCHED_OFF: "the phase is switched off at this station",
    Gap.OUTSIDE_LIMITS: "the source is outside the station's distance limits",
}


def gap_note(gap: Gap) -> str:
    """The reason, or nothing if there is a time."""
    return _NOTES[gap]
