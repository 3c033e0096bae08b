"""The `[noise]` settings."""

from data_catalog.settings.section import Section


class NoiseSettings(Section):
    """Ambient-noise tomography."""
