"""Finding the files under the paths that a user names."""

import os
from pathlib import Path
from typing import NamedTuple

from data_catalog.files import Places
from data_catalog.given_paths import as_paths
from sssc_core.errors import InputError


class Skipped(NamedTuple):
    """Something that was left out, and why."""

    what: str
    reason: str

    def __str__(self) -> str:
        return f"{self.what}: {self.reason}"


def find_files(sources: Places) -> tuple[list[Path], list[Skipped]]:
    """Every file at or under the paths, once each, and the folders that could not be listed.

    Links are followed. Hidden files and folders are passed over.
    """
    files: list[Path] = []
    skipped: list[Skipped] = []
    seen: set[str] = set()

    def visit(path: Path) -> None:
        real = os.path.realpath(path)
        if real in seen:
            return
        seen.add(real)
        try:
            if path.is_dir():
                for child in sorted(path.iterdir()):
                    if not child.name.startswith("."):
                        visit(child)
            elif path.is_file():
                files.append(path.absolute())
            else:
                skipped.append(Skipped(str(path), "a broken link, or not a regular file"))
        except OSError as error:
            skipped.append(Skipped(str(path), error.strerror or str(error)))

    for source in as_paths(sources):
        if not source.exists():
            raise InputError(f"{source}: no such file or folder.")
        visit(source)
    return files, skipped


def first_line(error: BaseException) -> str:
    """A library's complaint, short enough to quote."""
    lines = str(error).strip().splitlines()
    return lines[0][:200] if lines else type(error).__name__
