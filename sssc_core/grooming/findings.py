"""What grooming found."""

from typing import NamedTuple


class Finding(NamedTuple):
    """Something amiss with a station or an event, and what was done about it."""

    kind: str
    subject: str
    found: str
    action: str
