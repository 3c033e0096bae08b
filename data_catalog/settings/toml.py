"""Reading a TOML file into a `Schema`, and writing a section's defaults as commented TOML."""

import codecs
import re
import textwrap
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from sssc_core.errors import InputError, did_you_mean
from sssc_core.schema import Schema

S = TypeVar("S", bound=Schema)


def read_toml(path: Path, schema: type[S]) -> S:
    """Read and check a TOML file. An error names the file, the line and the cause."""
    text = _decode(path)
    try:
        return schema.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.") from None
    except ValidationError as error:
        faults = (_describe(path, text, schema, fault) for fault in error.errors())
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def commented_defaults(section: Schema, table: str = "") -> Iterator[str]:
    """The lines of a file that shows every key at its default, commented out and explained."""
    fields = type(section).model_fields
    tables = {key: value for key, value in section if isinstance(value, Schema)}
    if table:
        yield from ("", f"[{table}]  # {(section.__doc__ or '').splitlines()[0]}")
    for key, value in section.model_dump(mode="json", exclude=set(tables)).items():
        about = fields[key].description or ""
        yield from textwrap.wrap(about, 96, initial_indent="## ", subsequent_indent="## ")
        yield f"# {key} = {_inline(value)}" if value is not None else f"## {key} is not set."
    for key, inner in tables.items():
        yield from commented_defaults(inner, f"{table}.{key}" if table else key)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{key} = {_inline(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def _decode(path: Path) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return raw.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save it as UTF-8.") from None


def _describe(path: Path, text: str, schema: type[Schema], fault: ErrorDetails) -> str:
    keys = [key for key in fault["loc"] if key != "[key]"]
    name = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys)[1:]
    if fault["type"] == "extra_forbidden":
        cause = f'unknown key "{name}".{did_you_mean(str(keys[-1]), _known(schema, keys[:-1]))}'
    else:
        cause = fault["msg"].removeprefix("Value error, ").rstrip(".")
        if fault["type"] != "value_error" and not isinstance(fault["input"], dict | list):
            cause += f", not {fault['input']!r}"
        cause = f"{name}: {cause}." if name else f"{cause}."
    return f"{path}, line {_line_of(text, keys)}: {cause}"


def _known(schema: Any, keys: list[int | str]) -> list[str]:
    """The keys that may stand in the table that `keys` lead to."""
    for key in keys:
        if key in schema.model_fields:
            schema = next(_sections_in(schema.model_fields[key].annotation), Schema)
    return list(schema.model_fields)


def _sections_in(annotation: Any) -> Iterator[type[Schema]]:
    for inner in get_args(annotation):
        yield from _sections_in(inner)
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation


def _line_of(text: str, keys: list[int | str]) -> int:
    """The line of the deepest of the nested keys that can be found; tomllib keeps no positions."""
    code = re.sub(r"(?m)^\s*?#.*$", lambda comment: re.sub(r"\S", " ", comment[0]), text)
    position = 0
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        if isinstance(key, str):
            found = list(re.compile(rf"\b{re.escape(key)}\"?\s*[=.\]]").finditer(code, position))
            repeated = isinstance(following, int) and found and found[0][0].endswith("]")
            if found:
                index = following if repeated and isinstance(following, int) else 0
                position = found[min(index, len(found) - 1)].start()
    return code.count("\n", 0, position) + 1
