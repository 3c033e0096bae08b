"""The dashboard's history: kept in the project, and worked on in a copy on this machine's disk.

Prefect puts SQLite in write-ahead mode, which is not safe on a network file system
(sqlite.org/wal.html). So the project only ever holds a whole snapshot, replaced in one step.
"""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from data_catalog.files import replacing, write_text

NAME = "prefect.db"
_STAMP = "prefect.version"
_LOG = f"{NAME}-wal"


def restore(home: Path, working: Path, empty: Path) -> None:
    """Put an up-to-date database in the folder `working`, which must be Prefect's home.

    Making one takes several seconds, so an `empty` one is kept to copy.
    """
    if (home / NAME).exists() and (home / _STAMP).exists():
        for name in (NAME, _LOG):  # version 0.1 ran its server in the project, and may leave a log
            if (home / name).exists():
                shutil.copyfile(home / name, working / name)
        if (home / _STAMP).read_text() != version("prefect"):
            _upgrade(home)
    elif empty.exists():
        shutil.copyfile(empty, working / NAME)
    else:
        _upgrade(home)
        _snapshot(working / NAME, empty)


def save(working: Path, home: Path) -> None:
    """Replace the project's snapshot. The server may be writing meanwhile."""
    _snapshot(working / NAME, home / NAME)
    for name in (_LOG, f"{NAME}-shm"):
        (home / name).unlink(missing_ok=True)
    write_text(home / _STAMP, version("prefect"))


def _upgrade(home: Path) -> None:
    command = [sys.executable, "-P", "-m", "prefect", "server", "database", "upgrade", "--yes"]
    if subprocess.run(command, stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"The dashboard's history cannot be opened. It holds no results: delete {home}.")


def _snapshot(database: Path, target: Path) -> None:
    with replacing(target) as scratch, closing(sqlite3.connect(database)) as connection:
        connection.execute("VACUUM INTO ?", [str(scratch)])
