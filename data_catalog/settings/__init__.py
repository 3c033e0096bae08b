"""`sssc.toml`: a module for each group of settings, and the reader that checks them."""

from data_catalog.settings.project import Settings
from data_catalog.settings.section import Section
from data_catalog.settings.toml import commented_defaults, read_toml

__all__ = ["Section", "Settings", "commented_defaults", "read_toml"]
