"""The server's process: `python -m cluster.server.main HOME scheduling|recording SOCKET...`."""

import asyncio
import os
import shutil
import socket
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from cluster.process import quick_imports, when_parent_leaves
from data_catalog.files import replacing, write_text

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
_STOP_S = 8


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "sssc"


def _shared_folder(home: Path) -> Path:
    """For what is slow to make and the same in every project."""
    with suppress(OSError, RuntimeError):
        folder = _user_cache() / f"prefect-{version('prefect')}"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return home


async def _prepare_database(database: Path, empty: Path) -> None:
    """Bring the database up to date. Making one takes 6 s, so an empty one is kept to copy."""
    from prefect.server.database import provide_database_interface

    stamp = database.with_suffix(".version")
    is_new = not (database.exists() and stamp.exists())
    if is_new:  # or its making was cut short
        for part in [stamp, *database.parent.glob(f"{database.name}*")]:
            part.unlink(missing_ok=True)
    if is_new and empty.exists():
        with replacing(database) as scratch:
            shutil.copyfile(empty, scratch)
    elif not is_new and stamp.read_text() == version("prefect"):
        return
    else:
        await provide_database_interface().create_db()
        if is_new:
            with replacing(empty) as scratch, closing(sqlite3.connect(database)) as connection:
                connection.execute("VACUUM INTO ?", [str(scratch)])
    write_text(stamp, version("prefect"))


async def _serve(home: Path, scheduling: bool, sockets: list[socket.socket]) -> None:
    stopping = threading.Event()

    def stop() -> None:
        stopping.set()
        threading.Timer(_STOP_S if is_up else 0, os._exit, [0]).start()

    is_up = False
    when_parent_leaves(stop)
    shared = _shared_folder(home)
    settings = _SETTINGS | {
        "HOME": str(home),
        "SERVER_UI_STATIC_DIRECTORY": str(shared / "ui"),
        "SERVER_SERVICES_SCHEDULER_ENABLED": str(scheduling),
    }
    os.environ.update({f"PREFECT_{name}": value for name, value in settings.items()})
    os.chdir(home)  # away from any .env or prefect.toml of the user's
    with quick_imports():
        import uvicorn
        from prefect.server.api.server import create_app

        app = create_app(final=True)
        await _prepare_database(home / "prefect.db", shared / "empty.db")
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=1))
    serving = asyncio.create_task(server.serve(sockets))
    is_up = True
    while not serving.done():
        await asyncio.wait([serving], timeout=0.1)
        server.should_exit |= stopping.is_set()
    serving.result()
    os._exit(0)


if __name__ == "__main__":
    folder, mode, *descriptors = sys.argv[1:]
    listeners = [socket.socket(fileno=int(descriptor)) for descriptor in descriptors]
    asyncio.run(_serve(Path(folder), mode == "scheduling", listeners))
