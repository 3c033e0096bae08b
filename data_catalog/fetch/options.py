"""The arguments of one fetch, laid over the project's settings."""

import re
from datetime import date
from typing import Any

from pydantic import ValidationError

from data_catalog.settings.fetch import FetchSettings
from data_catalog.tables import parse_time
from sssc_core.errors import InputError


def with_options(settings: FetchSettings, **options: Any) -> FetchSettings:
    """Settings in which each option that is not None replaces the key of its name."""
    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"region", "circle"}:
        if isinstance(given[name], str):
            given[name] = re.split(r"[/,\s]+", given[name].strip())
    area: dict[str, Any] = {"region": [], "circle": []}
    unset = area if given.keys() & area else {}
    try:
        return FetchSettings.model_validate(settings.model_dump() | unset | given)
    except ValidationError as error:
        fault = error.errors()[0]
        option = "".join(f"--{str(key).replace('_', '-')}: " for key in fault["loc"][:1])
        raise InputError(f"{option}{fault['msg'].removeprefix('Value error, ')}.") from None


def moment_s(moment: str | date, option: str) -> float:
    """A date or time as seconds since 1970. It is UTC unless it names an offset."""
    text = moment.isoformat() if isinstance(moment, date) else str(moment)
    try:
        return parse_time(text, date_alone=True)
    except ValueError:
        raise InputError(
            f'{option}: "{text}" is not a time such as 2020-04-03 or 2020-04-03T12:30:00.'
        ) from None
