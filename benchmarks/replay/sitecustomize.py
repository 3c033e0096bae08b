"""Makes workers record their jobs, or replay them. Python imports this as it starts.

`benchmarks.scale` puts it on the path, and names in the environment the project, the folder of the
recording and, to replay it, how many workers each process stands for. It knows nothing of what
the jobs do, so it serves any flow.
"""

import hashlib
import json
import os
import pickle
import re
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

PROJECT, TAPE = Path(os.environ["REPLAY_PROJECT"]), Path(os.environ["REPLAY_TAPE"])
WORKERS = int(os.environ.get("REPLAY_WORKERS", 0))
RUN_TWICE_UNDER_S = 5


def record(jobs: Any) -> None:
    """Keep each job's time, memory, result, and the files that it reads and writes."""
    attempt, imported = jobs.Job.attempt, jobs._imported
    read: set[str] = set()
    written: set[str] = set()
    start_up_s: dict[str, float] = {}

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "os.rename":
            written.add(str(arguments[1]))
        elif event == "open":
            (written if arguments[2] & (os.O_WRONLY | os.O_RDWR) else read).add(str(arguments[0]))

    def timed_import(module: str, name: str) -> Any:
        used_s = time.process_time()
        found = imported(module, name)
        start_up_s.setdefault(name, time.process_time() - used_s)
        return found

    def recorded(job: Any, shared: Any, key: Any) -> Any:
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak of memory
        read.clear()
        written.clear()
        began_s, used_s = time.time(), time.process_time()
        outcome = attempt(job, shared, key)
        cpu_s, extra_s = time.process_time() - used_s, start_up_s[job.__name__]
        saved_s = max(cpu_s - (time.time() - began_s), 0)  # by threads
        inputs, outputs = _in_project(read - written), _in_project(written)
        peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        if extra_s and cpu_s < RUN_TWICE_UNDER_S:  # to learn what every worker pays just once
            used_s = time.process_time()
            attempt(job, shared, key)
            once_s = max(cpu_s - (time.process_time() - used_s), 0)
            cpu_s, extra_s = cpu_s - once_s, extra_s + once_s
        start_up_s[job.__name__] = 0
        folder = _folder_of(job, key)
        folder.mkdir(exist_ok=True)
        for number, path in enumerate(outputs):
            (folder / str(number)).unlink(missing_ok=True)
            os.link(path, folder / str(number))
        (folder / "job").write_bytes(pickle.dumps((outcome, cpu_s - saved_s, inputs, outputs)))
        figures = {"cpu_s": cpu_s, "start_up_s": extra_s, "peak_mb": int(peak_kib) * 1024 / 1e6}
        _log("recorded", job, began_s, **figures)
        return outcome

    def apart_if_large(job: Any, shared: Any, key: Any) -> Any:
        """A large job has a process of its own, as with `large_memory`, to leave this one small."""
        if not getattr(job, "large", False):
            return recorded(job, shared, key)
        if not (child := os.fork()):
            try:
                recorded(job, shared, key)
            finally:
                os._exit(0)
        os.waitpid(child, 0)
        return pickle.loads((_folder_of(job, key) / "job").read_bytes())[0]

    sys.addaudithook(watch)
    jobs.Job.attempt, jobs._imported = apart_if_large, timed_import


def replay(jobs: Any) -> None:
    """Make each job read and write the same bytes as before, and wait out the rest of its time."""
    start_up_s = json.loads((TAPE / "start-up.json").read_text())
    in_cache: dict[int, set[str]] = {}  # by worker: the files that its node has read
    started: set[tuple[int, str]] = set()

    def replayed(job: Any, shared: Any, key: Any) -> Any:
        began_s, folder = time.time(), _folder_of(job, key)
        outcome, wait_s, inputs, outputs = pickle.loads((folder / "job").read_bytes())
        if (threading.get_ident(), job.stage) not in started:
            started.add((threading.get_ident(), job.stage))
            wait_s += start_up_s[job.stage]
        for path in set(inputs) - (cached := in_cache.setdefault(threading.get_ident(), set())):
            cached.add(path)
            with suppress(FileNotFoundError):
                _in_this_run(path).read_bytes()
        for number, path in enumerate(map(_in_this_run, outputs)):
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch = path.with_name(f".{folder.name}.partial")
            scratch.write_bytes((folder / str(number)).read_bytes())
            scratch.replace(path)
        time.sleep(max(began_s + wait_s - time.time(), 0))
        outcome.wall_s = outcome.seconds = wait_s  # from which each version sizes its batches
        _log("replayed", job, began_s)
        return outcome

    jobs.Job.attempt = replayed


def multiply_workers() -> None:
    """Have this process start many Dask workers, each with its own thread and connection."""
    import asyncio

    import distributed

    worker = distributed.Worker

    async def many(scheduler: str, name: str, **options: Any) -> Any:
        workers = [worker(scheduler, name=f"{name}-{n}", **options) for n in range(WORKERS)]
        return (await asyncio.gather(*workers))[0]

    distributed.Worker = many


def _in_project(paths: set[str]) -> list[str]:
    return sorted(path for path in paths if path.startswith(f"{PROJECT}/") and Path(path).is_file())


def _in_this_run(path: str) -> Path:
    (run,) = os.listdir(PROJECT / "runs")  # noqa: PTH208
    return Path(re.sub(rf"^{re.escape(str(PROJECT))}/runs/[^/]+", f"{PROJECT}/runs/{run}", path))


def _folder_of(job: Any, key: Any) -> Path:
    return TAPE / hashlib.sha256(f"{job.__name__} {key} {key!r}".encode()).hexdigest()[:20]


def _log(name: str, job: Any, began_s: float, **figures: float) -> None:
    about = {"stage": job.stage, "is_large": getattr(job, "large", False)}
    with (TAPE / f"{name}.jsonl").open("a") as log:
        log.write(json.dumps(about | {"began_s": began_s, "ended_s": time.time()} | figures) + "\n")


if "cluster.worker" in sys.orig_argv:
    try:
        JOBS = import_module("cluster.jobs")
    except ModuleNotFoundError:  # the first release
        JOBS = import_module("tasks.jobs")
    if WORKERS:
        replay(JOBS)
        multiply_workers()
    else:
        record(JOBS)
