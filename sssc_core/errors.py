"""The errors that sssc raises on purpose. Their messages are written for the user."""

from collections.abc import Iterable
from difflib import get_close_matches


class SsscError(Exception):
    """Work that could not be done. The command line exits with status 1."""


class InputError(SsscError, ValueError):
    """A bad file, setting or argument. The command line exits with status 2."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence, after a space, that suggests the nearest known word; empty if none is near."""
    spelled = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), spelled, n=1)
    return f' Did you mean "{spelled[nearest[0]]}"?' if nearest else ""
