"""Earth models: the built-in ones, and those that users bring as files."""

from data_catalog.earth.builtin import global_earth, named_profile, reference_times
from data_catalog.earth.model import Model
from data_catalog.earth.source import earth_fingerprint, load_earth, load_model

__all__ = [
    "Model",
    "earth_fingerprint",
    "global_earth",
    "load_earth",
    "load_model",
    "named_profile",
    "reference_times",
]
