"""Every stored format carries a version, and one that this sssc does not know is refused."""

import json
from pathlib import Path
from typing import Any

from sssc_core.errors import InputError, SsscError


def require_format(path: Path, found: object, known: int) -> None:
    """Refuse a file whose format is later than those that this version reads."""
    if found not in range(1, known + 1):
        raise InputError(
            f"{path} has format {found}, and this version of sssc reads format {known}. "
            "Upgrade sssc."
        )


def read_record(path: Path, known: int) -> dict[str, Any]:
    """A JSON object of ours, whose `format` is checked."""
    try:
        record = dict(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        raise SsscError(f"{path} is missing or damaged.") from None
    require_format(path, record.get("format"), known)
    return record
