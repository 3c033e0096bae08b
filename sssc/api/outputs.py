"""`writes`, which puts a public function under the rule that no output replaces an input."""

import inspect
import os
from collections.abc import Callable
from functools import cache, partial, wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

from data_catalog.files import sha256
from data_catalog.inputs import inputs_kept, note_input, require_replaceable
from sssc_core.errors import InputError

P = ParamSpec("P")
T = TypeVar("T")

_PROJECT_FILES = ("*.sqlite", "sssc.toml", "grooming.toml", "current/*.csv", "current/*.json")


def writes(*names: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Mark the arguments that name a function's outputs. All others that take paths are inputs.

    An output that is plainly an input is refused before any work is done.
    """

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        signature = inspect.signature(function)
        others = [
            name
            for name, parameter in signature.parameters.items()
            if name not in names and "Path" in str(parameter.annotation)
        ]

        @wraps(function)
        def keeping_inputs(*args: P.args, **kwargs: P.kwargs) -> T:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            given = bound.arguments
            inputs, outputs = (_paths([given[name] for name in some]) for some in (others, names))
            _require_distinct(outputs)
            project = Path(given.get("project") or ".")
            with inputs_kept(inputs, outputs, _ingested_test(project)):
                note_input(*(path for pattern in _PROJECT_FILES for path in project.glob(pattern)))
                require_replaceable(*outputs)
                return function(*args, **kwargs)

        return keeping_inputs

    return decorate


def _paths(value: object) -> list[Path]:
    if isinstance(value, list | tuple):
        return [path for member in value for path in _paths(member)]
    return [Path(value)] if isinstance(value, str | os.PathLike) else []


def _require_distinct(outputs: list[Path]) -> None:
    files = [path.resolve() for path in outputs if path.is_file() or not path.exists()]
    for path in files:
        if path.suffix and files.count(path) > 1:
            raise InputError(f"{path} is named for two outputs. Give each a name of its own.")


def _ingested_test(project: Path) -> Callable[[Path], bool]:
    """Whether a file was ingested. The catalog is opened only once an output is found to exist."""
    return partial(_was_ingested, project, cache(partial(_ingested_by_name, project)))


def _ingested_by_name(project: Path) -> dict[str, list[tuple[Path, str]]]:
    from data_catalog.catalog.database import transaction

    by_name: dict[str, list[tuple[Path, str]]] = {}
    with transaction(project) as database:
        for path, digest in database.execute("SELECT path, sha256 FROM sources WHERE sha256 != ''"):
            by_name.setdefault(Path(path).name.casefold(), []).append((Path(path), digest))
    return by_name


def _was_ingested(
    project: Path, by_name: Callable[[], dict[str, list[tuple[Path, str]]]], path: Path
) -> bool:
    """By its place or, since a project may move, by its place in the project and its content."""
    path, project = path.resolve(), project.resolve()
    inside = path.relative_to(project).parts if path.is_relative_to(project) else None
    return any(
        (source.exists() and source.samefile(path))
        or (inside and source.parts[-len(inside) :] == inside and sha256(path) == digest)
        for source, digest in by_name().get(path.name.casefold(), ())
    )
