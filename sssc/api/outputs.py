"""`writes`, which puts a public function under the rule that no output replaces an input."""

import inspect
import os
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from data_catalog.inputs import inputs_kept, note_input, require_replaceable
from sssc_core.errors import InputError

if TYPE_CHECKING:
    from data_catalog.catalog.ingested import IngestedFiles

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
            with inputs_kept(inputs, outputs, _was_ingested(project)):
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


def _was_ingested(project: Path) -> Callable[[Path], bool]:
    """The catalog is slow to import, and is needed only once an output is found to exist."""

    @cache
    def files() -> "IngestedFiles":
        from data_catalog.catalog.ingested import IngestedFiles

        return IngestedFiles(project)

    return lambda path: files().include(path)
