"""Runs: `PROJECT/runs/RUN`, the record of each, and the link `PROJECT/current`.

>>> with start_run(project, {"catalog": catalog_hash, "model": model_hash}) as run:
...     ...  # fill run.folder
...     run.publish()
"""

import fcntl
import json
import logging
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from data_catalog.files import write_text
from data_catalog.project import Project
from data_catalog.store import content_key
from data_catalog.store.lock import project_lock
from data_catalog.store.versions import read_record
from sssc_core.errors import InputError, SsscError, did_you_mean

log = logging.getLogger("sssc.runs")

FORMAT = 1
_RECORD = "run.json"
_NO_BEARING_ON_RESULTS = {"cluster", "serve", "fetch", "noise", "amplitude"}

Status = Literal["running", "failed", "held", "complete"]
"""A held run is whole, but was kept from being published. A killed one stays "running"."""


@dataclass(frozen=True)
class Run:
    """One run's folder. Its record is read afresh each time."""

    folder: Path

    @property
    def name(self) -> str:
        """When the run began, in UTC, so that names sort by age."""
        return self.folder.name

    @property
    def project_folder(self) -> Path:
        """The folder of the project that the run belongs to."""
        return self.folder.parents[1]

    @property
    def record(self) -> dict[str, Any]:
        """Its status, note, started, finished, version, settings, inputs and fingerprint."""
        return read_record(self.folder / _RECORD, FORMAT)

    @property
    def is_whole(self) -> bool:
        """Whether the run has all its results."""
        return self.record["status"] in ("held", "complete")

    def keep_for(self, reader: object) -> None:
        """Keep the run from being pruned, by any process, for as long as `reader` exists."""
        with suppress(OSError):  # a copy that cannot be locked can still be read
            record = (self.folder / _RECORD).open("rb")
            weakref.finalize(reader, record.close)
            fcntl.flock(record, fcntl.LOCK_SH)

    def set_aside(self) -> bool:
        """Take the run off the list in one step, to be removed. One that is being read stays."""
        with (self.folder / _RECORD).open("r+b") as record:
            try:
                fcntl.flock(record, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
            self.folder.rename(self.folder.with_name(f".pruned-{self.name}"))
        return True

    def finish(self, status: Status, note: str = "") -> None:
        """Record how the run ended."""
        _remove_scraps(self.folder)
        _write_record(self, self.record | {"status": status, "note": note, "finished": _now()})

    def publish(self) -> None:
        """Make this the run that readers use, in one step."""
        with project_lock(self.project_folder):
            if not self.is_whole:
                self.finish("complete")
            link = self.project_folder / ".current.partial"
            link.unlink(missing_ok=True)
            link.symlink_to(Path("runs", self.name), target_is_directory=True)
            current = self.project_folder / "current"
            if current.is_dir() and not current.is_symlink():  # copied by a tool that follows links
                current.rename(current.with_name(f"current.before-{self.name}"))
            link.replace(current)


def fingerprint(project: Project, inputs: Mapping[str, str]) -> str:
    """A hash of all that a run's results depend on: inputs, settings and software version."""
    settings = project.settings.model_dump(mode="json", exclude=_NO_BEARING_ON_RESULTS)
    return content_key(dict(inputs), settings, version("sssc"))


def is_up_to_date(project: Project, inputs: Mapping[str, str]) -> bool:
    """Whether the published run, or the newest whole one, was made from just these inputs.

    So a run that was held, or that someone has gone back from, is not made over and over.
    """
    whole = [run for run, _ in _readable(project.folder) if run.is_whole]
    known = [run for run in whole if run in (whole[0], current_run(project.folder))]
    return fingerprint(project, inputs) in [run.record["fingerprint"] for run in known]


@contextmanager
def start_run(project: Project, inputs: Mapping[str, str], *, resume: bool = True) -> Iterator[Run]:
    """Lock the project, and begin a run or take up an unfinished one with the same fingerprint.

    `inputs` holds a hash for each input. If the block raises, the run is recorded as failed.
    """
    with project_lock(project.folder):
        record: dict[str, Any] = {
            "format": FORMAT,
            "status": "running",
            "note": "",
            "started": _now(),
            "finished": None,
            "version": version("sssc"),
            "fingerprint": fingerprint(project, inputs),
            "inputs": dict(inputs),
            "settings": project.settings.model_dump(mode="json"),
        }
        run = _unfinished(project.folder, record["fingerprint"]) if resume else None
        if run:
            log.info("Resuming run %s.", run.name)
            _remove_scraps(run.folder)
        run = run or _new_run(project.folder)
        _write_record(run, record)
        try:
            yield run
        except BaseException as error:
            with suppress(OSError):  # on a full disk, the first error is the one to show
                if not run.is_whole:
                    run.finish("failed", str(error) or "It was interrupted.")
            raise


def time_stamp() -> str:
    """The time now, as it stands in the names of runs."""
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def all_runs(project_folder: Path) -> list[Run]:
    """A project's runs, oldest first."""
    return [Run(path.parent) for path in sorted(project_folder.glob(f"runs/[!.]*/{_RECORD}"))]


def find_run(project_folder: Path, name: str) -> Run:
    """The run of this name. "current" names the published one."""
    runs = {run.name: run for run in all_runs(project_folder)}
    if name == "current":
        return published_run(project_folder)
    if name not in runs:
        raise InputError(f'There is no run "{name}".{did_you_mean(name, runs)} See "sssc runs".')
    return runs[name]


def current_run(project_folder: Path) -> Run | None:
    """The published run, if any. The answer stays the same run when another is published."""
    link = project_folder / "current"
    if link.is_symlink():
        return Run(project_folder.resolve() / "runs" / link.readlink().name)
    return Run(link.resolve()) if link.is_dir() else None


def published_run(project_folder: Path) -> Run:
    """The published run, or an error that says how to get one."""
    if run := current_run(project_folder):
        return run
    raise InputError(f'{project_folder} has no published run. Make one with "sssc calibrate".')


def _unfinished(project_folder: Path, wanted: str) -> Run | None:
    for run, record in _readable(project_folder):
        if record["fingerprint"] == wanted:
            return None if run.is_whole else run
    return None


def _readable(project_folder: Path) -> Iterator[tuple[Run, dict[str, Any]]]:
    """Runs with their records, newest first. An unreadable old run must not stop a new one."""
    for run in reversed(all_runs(project_folder)):
        with suppress(SsscError):
            yield run, run.record


def _new_run(project_folder: Path) -> Run:
    stamp = time_stamp()
    folder, count = project_folder / "runs" / stamp, 1
    while folder.exists():
        count += 1
        folder = folder.with_name(f"{stamp}_{count}")
    return Run(folder)


def _remove_scraps(folder: Path) -> None:
    """Remove what killed writers left behind."""
    for scrap in folder.rglob(".*.partial*"):
        scrap.unlink(missing_ok=True)


def _write_record(run: Run, record: Mapping[str, Any]) -> None:
    write_text(run.folder / _RECORD, json.dumps(record, indent=2) + "\n")


def _now() -> str:
    return f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}"
