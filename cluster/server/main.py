"""The server's process: `python -m cluster.server.main PROJECT scheduling|recording SOCKET...`."""

import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
import time
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from tempfile import mkdtemp

from cluster.process import quick_imports, when_parent_leaves
from cluster.server import database
from cluster.server.launch import PASSWORD_VARIABLE, home_of
from data_catalog.disks import local_scratch

_SETTINGS = {
    # Nothing leaves this machine.
    "SERVER_ANALYTICS_ENABLED": "false",
    "SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # The UI is on the API's own address, so no page of another origin has business here.
    "UI_API_URL": "/api",
    "SERVER_CORS_ALLOWED_ORIGINS": "",
    "SERVER_API_MAX_PARAMETER_SIZE": "0",
    "SERVER_REGISTER_BLOCKS_ON_START": "false",
    "SERVER_DATABASE_MIGRATE_ON_START": "false",
    "SERVER_SERVICES_TRIGGERS_ENABLED": "false",
    "SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "1",
    "SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "5",
    "SERVER_SERVICES_SCHEDULER_MIN_SCHEDULED_TIME": "PT1M",
}
_STOP_S = 5
_SAVE_EVERY_S = 300


class _Process:
    """A Prefect server whose database is in the folder `working` for as long as it runs."""

    def __init__(self, project_folder: Path) -> None:
        self.project_folder, self.home = project_folder, home_of(project_folder)
        self.working = Path(mkdtemp(prefix="sssc-prefect-", dir=local_scratch()))
        self.is_up = False
        self.stopping = threading.Event()

    async def serve(self, scheduling: bool, sockets: list[socket.socket]) -> None:
        shared = _shared_folder() or self.home
        settings = _SETTINGS | {
            "HOME": str(self.working),
            "SERVER_UI_STATIC_DIRECTORY": str(shared / "ui"),
            "SERVER_SERVICES_SCHEDULER_ENABLED": str(scheduling),
        }
        os.environ.update({f"PREFECT_{name}": value for name, value in settings.items()})
        os.environ["DO_NOT_TRACK"] = "1"
        os.chdir(self.working)  # away from any .env or prefect.toml of the user's
        database.restore(self.home, self.working, shared / "empty.db")
        with quick_imports():
            import uvicorn
            from prefect.server.api.server import create_app

            from cluster.server.front import patient, with_reports

            gc.freeze()  # or `create_app` would search all that was imported for garbage
            password = os.environ.get(PASSWORD_VARIABLE)
            app = with_reports(patient(create_app(final=True)), self.project_folder, password)
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1)
        server = uvicorn.Server(config)
        serving = asyncio.create_task(server.serve(sockets))
        self.is_up, save_at_s = True, time.monotonic() + _SAVE_EVERY_S
        while not serving.done():
            await asyncio.wait([serving], timeout=0.05)
            server.should_exit |= self.stopping.is_set()
            if time.monotonic() > save_at_s:
                await asyncio.to_thread(self.save)
                save_at_s = time.monotonic() + _SAVE_EVERY_S
        serving.result()
        self.leave()

    def stop(self) -> None:
        self.stopping.set()
        threading.Timer(_STOP_S if self.is_up else 0, self.leave).start()

    def save(self) -> None:
        with suppress(OSError, sqlite3.Error):  # on a full disk, the last snapshot stays
            database.save(self.working, self.home)

    def leave(self) -> None:
        if self.is_up:
            self.save()
        shutil.rmtree(self.working, ignore_errors=True)
        os._exit(0)


def _shared_folder() -> Path | None:
    """A folder of the user's, for what is slow to make and the same in every project."""
    with suppress(OSError, RuntimeError):
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = cache / "sssc" / f"prefect-{version('prefect')}"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return None


if __name__ == "__main__":
    project, mode, *descriptors = sys.argv[1:]
    listeners = [socket.socket(fileno=int(descriptor)) for descriptor in descriptors]
    process = _Process(Path(project))
    when_parent_leaves(process.stop)
    try:
        asyncio.run(process.serve(mode == "scheduling", listeners))
    finally:
        shutil.rmtree(process.working, ignore_errors=True)
