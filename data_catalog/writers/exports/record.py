"""`NAME.FORMAT.json`, which says what an export's files are, and from which events they come."""

import json
from pathlib import Path
from typing import Any

from data_catalog.files import write_text
from data_catalog.store.versions import require_format
from sssc_core.errors import InputError

FORMAT = 1


def write_record(path: Path, content: dict[str, Any]) -> None:
    """Write the record."""
    write_text(path, json.dumps({"format": FORMAT, **content}, indent=1) + "\n")


def read_record(path: Path) -> dict[str, Any]:
    """The record, or nothing if there is no such file."""
    try:
        content = json.loads(path.read_bytes())
        version = content["format"]
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, or is not the record of an export.") from None
    require_format(path, version, FORMAT)
    return dict(content)
