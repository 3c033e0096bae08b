"""What a process keeps of a store for its next job, and lets go of when it turns to other work."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_forgetters: list[Callable[[], None]] = []


def kept(function: F) -> F:
    """Keep a function's last result, until it is called otherwise or `forget` is."""
    cached = lru_cache(maxsize=1)(function)
    _forgetters.append(cached.cache_clear)
    return cast(F, cached)


def forget() -> None:
    """Let go of all that is `kept`."""
    for clear in _forgetters:
        clear()
