"""Why there is no travel time, in words."""

from sssc_core.calibration import Gap


def gap_note(gap: Gap) -> str:
    """The reason, or nothing if there is a time."""
    return Gap(gap).note
