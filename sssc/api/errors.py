"""The errors that a caller may catch."""

from sssc_core.errors import InputError, SsscError

__all__ = ["InputError", "SsscError"]
