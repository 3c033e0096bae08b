"""`PROJECT/inbox`: files that are dropped there join the catalog at the next scheduled look."""

import logging
import sqlite3
import time
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import psutil

from data_catalog.catalog import catalog_fingerprint, ingest_files
from data_catalog.files import write_text
from data_catalog.project import Project
from sssc_core.errors import InputError, SsscError

log = logging.getLogger("sssc.inbox")

INGESTED, REJECTED = "ingested", "rejected"
_UNFINISHED_SUFFIXES = {".part", ".partial", ".filepart", ".crdownload", ".tmp"}


@dataclass
class Delivery:
    """What became of the files in the inbox. A rejected one has its reason."""

    ingested: list[Path] = field(default_factory=list)
    rejected: dict[Path, str] = field(default_factory=dict)
    waiting: list[Path] = field(default_factory=list)


def ingest_inbox(project: Project) -> Delivery:
    """Ingest each finished file. It moves to `ingested/`, or with its reason to `rejected/`."""
    inbox, delivery = project.folder / "inbox", Delivery()
    stamps = {path: stamp for path in _arrivals(inbox) if (stamp := _stamp(path))}
    being_written = _open_for_writing() if stamps else set()
    settled_at_s = time.time() - project.settings.serve.settle_s
    ready: list[Path] = []
    for path, (changed_at_s, _) in sorted(stamps.items(), key=lambda item: (item[1][0], item[0])):
        is_open = path.resolve() in being_written  # the inbox may be a link
        is_unfinished = is_open or path.suffix.lower() in _UNFINISHED_SUFFIXES
        (delivery.waiting if is_unfinished or changed_at_s > settled_at_s else ready).append(path)
    reasons = _ingest(project, ready)
    for path in ready:
        if _stamp(path) != stamps[path]:  # its writer had only paused
            delivery.waiting.append(path)
        elif path in reasons:
            moved = _move(path, inbox / REJECTED)
            write_text(moved.with_name(f"{moved.name}.reason.txt"), f"{reasons[path]}\n")
            log.warning("%s is set aside in %s: %s", path.name, moved.parent, reasons[path])
            delivery.rejected[moved] = reasons[path]
        else:
            delivery.ingested.append(_move(path, inbox / INGESTED))
    for path in delivery.waiting:
        log.info("%s waits: it is still being written.", path.name)
    return delivery


def _ingest(project: Project, paths: list[Path]) -> dict[Path, str]:
    """Ingest files together, as they may belong, or else one by one. Returns the bad ones."""
    if not paths:
        return {}
    catalog_fingerprint(project.folder)  # a catalog that cannot be opened is no fault of a file
    try:
        log.info("%s", ingest_files(project.folder, paths, gt_km=project.settings.serve.gt_km))
    except Exception as error:
        is_ours = isinstance(error, SsscError | OSError | sqlite3.OperationalError)
        if is_ours and not isinstance(error, InputError):
            raise
        if len(paths) == 1:
            return {paths[0]: str(error) or type(error).__name__}
        return {bad: why for path in paths for bad, why in _ingest(project, [path]).items()}
    return {}


def _arrivals(inbox: Path) -> list[Path]:
    inside = (path.relative_to(inbox) for path in inbox.rglob("*") if path.is_file())
    return [
        inbox / path
        for path in inside
        if path.parts[0] not in (INGESTED, REJECTED)
        and not any(part.startswith(".") for part in path.parts)
    ]


def _stamp(path: Path) -> tuple[float, int] | None:
    """When a file last changed, and its size. A copy may bear a time that is yet to come."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return min(status.st_mtime, status.st_ctime), status.st_size


def _open_for_writing() -> set[Path]:
    """The files that this machine's processes are writing, as far as we may look."""
    paths: set[Path] = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            files = process.open_files()
            paths.update(Path(file.path) for file in files if getattr(file, "mode", "w") != "r")
    return paths


def _move(path: Path, folder: Path) -> Path:
    """Move a file without taking the place of an earlier one of its name."""
    folder.mkdir(exist_ok=True)
    names = (f"{number}.{path.name}" if number > 1 else path.name for number in count(1))
    return path.rename(next(folder / name for name in names if not (folder / name).exists()))
