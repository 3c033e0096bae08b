"""SLURM and PBS: writing a job's script with dask-jobqueue, sending it, and asking after it."""

import getpass
import re
import shlex
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal
from unittest import mock

from cluster.directives import own_lines_to_skip
from data_catalog.files import write_text
from data_catalog.settings.cluster import ClusterSettings
from sssc_core.errors import SsscError

Kind = Literal["slurm", "pbs"]

_ANSWER_S = 120
_PBS_STATES = {"Q": "queued", "H": "held", "W": "waiting", "R": "running", "S": "suspended"}
_PBS_ENDED = {"C", "E", "F", "X"}
_QSTAT_UNKNOWN_JOB = (35, 153)


@dataclass(frozen=True)
class BatchJob:
    """A job to send. Its script and log are named after it, in the folder `logs`."""

    kind: Kind
    name: str
    logs: Path
    settings: ClusterSettings
    commands: Sequence[str]
    env: Mapping[str, str]

    @property
    def log(self) -> Path:
        """Where the job's output goes."""
        return self.logs / f"{self.name}.log"

    def script(self) -> str:
        """The batch script. Paths stand only in its body, where quoting is the shell's."""
        lines = [
            "#!/usr/bin/env bash",
            self._header(),
            "",
            f"mkdir -p {shlex.quote(str(self.logs))}",
            f"exec >>{shlex.quote(str(self.log))} 2>&1",
            f"cd {shlex.quote(str(Path.cwd()))}",
            *self.settings.prologue,
            *(f"export {name}={shlex.quote(value)}" for name, value in self.env.items()),
            *self.commands,
        ]
        return "\n".join(lines) + "\n"

    def submit(self) -> str:
        """Send the job, and return its id."""
        script = self.logs / f"{self.name}.sh"
        write_text(script, self.script())
        command = _job_class(self.kind).submit_command
        if not shutil.which(command):
            raise SsscError(f"There is no {command} on this machine's PATH, so no job can be sent.")
        done = _ask([command, script.name], cwd=self.logs)
        found = re.search(r"^(?:Submitted batch job )?(\d[\w.-]*)", done.stdout, re.MULTILINE)
        if done.returncode or not found:
            raise SsscError(f"{command} refused {script}:\n{(done.stderr + done.stdout).strip()}")
        return found[1]

    def _header(self) -> str:
        settings = self.settings
        if self.kind == "slurm":
            # SLURM's own last words, such as "time limit", join the log, unless it would take the
            # folder's name for a pattern.
            output = "/dev/null" if re.search(r"[%\\]", str(self.logs)) else self.log.name
            own = [f"--output={output}", "--open-mode=append"]
        else:
            own = ["-j oe"]
        return _job_class(self.kind)(
            job_name=self.name,
            queue=settings.queue or None,
            account=settings.account or None,
            walltime=_in_hours(settings.walltime),
            cores=settings.cores,
            memory=settings.memory,
            job_extra_directives=[*own, *settings.directives],
            job_directives_skip=own_lines_to_skip(settings),
        ).job_header


def job_states(kind: Kind, ids: Sequence[str]) -> dict[str, str] | None:
    """The state, in words, of those jobs that are still in the queue; None if it does not say."""
    if kind == "slurm":
        done = _ask(["squeue", "--noheader", "--user", getpass.getuser(), "--format=%i %T (%r)"])
        rows = dict(line.split(" ", 1) for line in done.stdout.splitlines() if " " in line)
        states = {id_: rows[id_].removesuffix(" (None)") for id_ in ids if id_ in rows}
        return None if done.returncode else states
    done = _ask(["qstat", *ids])
    table = [line.split() for line in done.stdout.splitlines() if line[:1].isdigit()]
    codes = {row[0].split(".")[0]: row[-2] for row in table}
    states = {
        id_: _PBS_STATES.get(code, code)
        for id_ in ids
        if (code := codes.get(id_.split(".")[0], "F")) not in _PBS_ENDED
    }
    return states if done.returncode in (0, *_QSTAT_UNKNOWN_JOB) else None


def cancel_command(kind: Kind) -> str:
    """The program that cancels a job."""
    return _job_class(kind).cancel_command


def cancel(kind: Kind, id_: str) -> None:
    """Cancel a job, if it is still there."""
    _ask([cancel_command(kind), id_])


@cache
def _job_class(kind: Kind) -> Any:
    # Importing dask-jobqueue would make Ctrl-C exit with success, and fails off the main thread.
    with mock.patch("signal.signal"):
        from dask_jobqueue.pbs import PBSJob
        from dask_jobqueue.slurm import SLURMJob
    return {"slurm": SLURMJob, "pbs": PBSJob}[kind]


def _ask(command: list[str], cwd: Path | None = None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=_ANSWER_S)
    except (subprocess.TimeoutExpired, OSError) as error:
        return subprocess.CompletedProcess(command, 1, "", str(error))


def _in_hours(walltime: str) -> str:
    """The one form that both schedulers read."""
    days, _, rest = walltime.rpartition("-")
    hours, minutes_seconds = rest.split(":", 1)
    return f"{24 * int(days or 0) + int(hours):02}:{minutes_seconds}"
