"""The `[fetch]` settings."""

from data_catalog.settings.section import Section


class FetchSettings(Section):
    """Downloads of events, picks and stations."""
