"""The data that a page carries for its script."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd


def json_parts(value: Any) -> Iterator[str]:
    """JSON that is safe in a script element, in parts, so that much data is never copied whole."""
    if isinstance(value, Mapping):
        yield "{"
        for count, (key, item) in enumerate(value.items()):
            yield "," * bool(count) + "".join(json_parts(str(key))) + ":"
            yield from json_parts(item)
        yield "}"
    else:
        yield json.dumps(_plain(value), separators=(",", ":")).replace("<", "\\u003c")


def _plain(value: Any) -> Any:
    """The same data in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        array = np.asarray(value)
        is_known = np.isfinite(array) if array.dtype.kind == "f" else pd.notna(array)
        return np.where(is_known, array.astype(object), np.array(None)).tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
