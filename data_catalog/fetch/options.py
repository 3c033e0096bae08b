"""The arguments of one fetch, laid over the project's settings."""

from datetime import date
from typing import Any

from data_catalog.arguments import split_numbers
from data_catalog.settings.fetch import FetchSettings
from sssc_core.errors import InputError
from sssc_core.times import as_time_s


def with_options(settings: FetchSettings, **options: Any) -> FetchSettings:
    """Settings in which each option that is not None replaces the key of its name."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"region", "circle"}:
        if isinstance(given[name], str):
            given[name] = split_numbers(given[name])
    area: dict[str, Any] = {"region": [], "circle": []}
    unset = area if given.keys() & area else {}
    try:
        return settings.overridden(**unset | given)
    except InputError as error:  # it begins with the key, if one is at fault
        key, colon, cause = str(error).partition(": ")
        option = f"--{key.replace('_', '-')}" if key in given else key
        raise InputError(f"{option}{colon}{cause}") from None


def moment_s(moment: str | date, option: str) -> float:
    """A date or time as seconds since 1970. It is UTC unless it names an offset."""
    try:
        return as_time_s(moment)
    except ValueError as error:
        raise InputError(f"{option}: {error}.") from None
