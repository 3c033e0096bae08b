"""A whole sssc command as one batch job."""

import shlex
import shutil
import sys
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from dask.utils import parse_bytes

from cluster.directives import resized
from cluster.queues import BatchJob, Kind
from data_catalog.settings.cluster import ClusterSettings
from data_catalog.store.runs import time_stamp


def driver_job(
    folder: Path, cluster: ClusterSettings, command: Sequence[str], scheduler: Kind | None
) -> BatchJob:
    """The job that runs `sssc COMMAND` in a project. A local cluster's workers run inside it."""
    cores, memory_bytes = 1, parse_bytes(cluster.driver_memory)
    if cluster.kind == "local":
        cores = cluster.workers
        memory_bytes += cores * parse_bytes(cluster.memory) // cluster.cores
        memory_bytes += cluster.large_workers * parse_bytes(cluster.large_memory or "0")
    size = resized(cluster, cores, f"{memory_bytes / 1e6:.6f}MB")
    line = shlex.join([sys.executable, "-P", "-m", "sssc", "-C", str(folder), *command])
    logs, stem = folder / "logs", f"sssc-{time_stamp()}"
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    name = next(name for name in names if not (logs / f"{name}.sh").exists())
    size = size.overridden(walltime=cluster.driver_walltime)
    kind = scheduler or _usual_scheduler(cluster.kind)
    return BatchJob(kind, name, logs, size, [f"exec {line}"], {})


def _usual_scheduler(cluster_kind: str) -> Kind:
    has_only_pbs = shutil.which("qsub") and not shutil.which("sbatch")
    return "pbs" if cluster_kind == "pbs" or (cluster_kind != "slurm" and has_only_pbs) else "slurm"
