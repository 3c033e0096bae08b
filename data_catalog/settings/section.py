"""What every table of `sssc.toml` has in common."""

from typing import Any, Self

from pydantic import ValidationError

from sssc_core.errors import InputError
from sssc_core.schema import Schema


class Section(Schema):
    """A table of settings. Each field has a default, and a docstring that users will read."""

    def overridden(self, **arguments: Any) -> Self:
        """These settings with a command's arguments in place of keys. None keeps a key."""
        given = {name: value for name, value in arguments.items() if value is not None}
        try:
            return self.model_validate(dict(self) | given)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] != "value_error":
                cause += f", not {fault['input']!r}"
            raise InputError(": ".join([*map(str, fault["loc"][:1]), cause]) + ".") from None
