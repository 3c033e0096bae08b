"""The `[amplitude]` settings."""

from data_catalog.settings.section import Section


class AmplitudeSettings(Section):
    """Amplitude calibration."""
