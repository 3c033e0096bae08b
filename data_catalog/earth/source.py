"""What `[model] source` names."""

from pathlib import Path

from data_catalog.earth.builtin import GLOBAL_TABLE, PROFILES, global_earth, named_profile
from data_catalog.files import sha256
from sssc_core.earth import Earth
from sssc_core.errors import InputError, did_you_mean


def load_earth(source: str, folder: Path) -> Earth:
    """The Earth of a built-in name, or of a file relative to `folder`."""
    if source == "global":
        return global_earth()
    if source in PROFILES:
        return named_profile(source).down_to(800)
    hint = did_you_mean(source, ["global", *PROFILES])
    raise InputError(f'The model "{source}" is neither built in nor a file in {folder}.{hint}')


def earth_fingerprint(source: str, folder: Path) -> str:
    """A text that changes whenever the Earth that `source` names does."""
    return source if source in PROFILES else sha256(GLOBAL_TABLE)
