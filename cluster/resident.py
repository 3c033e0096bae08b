"""A process that stays in memory to answer a command which would be too slow to start each time.

The first call makes a Unix socket, starts the process on it, and waits for the answer as every
later call does. The socket is in a folder that only its owner can enter. The process ends when it
has been idle for long, or when the socket's name is removed or given to another process.

This module is imported on every call, so it imports nothing heavy.
"""

import hashlib
import os
import socket
import stat
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

_IDLE_S = 12 * 3600.0
_CHECK_EVERY_S = 2.0
_ANSWER_WITHIN_S = 300.0  # the very first call may have to compile the locator
_REQUEST_WITHIN_S = 10.0


def socket_path(key: str) -> Path | None:
    """Where the process for a key listens, or None if there is no private folder for it."""
    base = os.environ.get("XDG_RUNTIME_DIR") or os.environ.get("TMPDIR") or "/tmp"
    folder = Path(base, f"sssc-{os.getuid()}")
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        return None
    return folder / hashlib.sha256(os.fsencode(key)).hexdigest()[:20]


def ask(path: Path, request: bytes, command: Sequence[str]) -> bytes | None:
    """The process's answer, or None if it gave none. `command` starts it, and must call `serve`."""
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(_ANSWER_WITHIN_S)
            try:
                connection.connect(str(path))
            except (FileNotFoundError, ConnectionRefusedError):
                _start(path, command, connection)
            connection.sendall(request)
            connection.shutdown(socket.SHUT_WR)
            return _receive(connection) or None
    except OSError:
        return None


def stop(path: Path) -> bool:
    """Have the process end, and say whether there was one."""
    with socket.socket(socket.AF_UNIX) as connection:
        is_running = connection.connect_ex(str(path)) == 0
        path.unlink(missing_ok=True)
    return is_running


def serve(answer: Callable[[bytes], bytes], keep_ready: Callable[[], bool]) -> None:
    """Answer requests one at a time. Between them call `keep_ready`, and end if it is false."""
    path, identity, descriptor = sys.argv[-3:]
    asked_s = time.monotonic()
    with socket.socket(fileno=int(descriptor)) as listener:
        listener.settimeout(_CHECK_EVERY_S)
        while True:
            with suppress(TimeoutError, ConnectionError), listener.accept()[0] as connection:
                connection.settimeout(_REQUEST_WITHIN_S)
                if request := _receive(connection):
                    connection.sendall(answer(request))
                    asked_s = time.monotonic()
            if _identity(Path(path)) != identity:
                return
            if time.monotonic() - asked_s > _IDLE_S or not keep_ready():
                Path(path).unlink(missing_ok=True)
                return


def _start(path: Path, command: Sequence[str], connection: socket.socket) -> None:
    """Listen and connect before the process exists, so that there is nothing to poll for."""
    import subprocess

    scratch = path.with_suffix(f".{os.getpid()}")
    scratch.unlink(missing_ok=True)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(scratch))
        scratch.chmod(0o600)
        listener.listen()
        connection.connect(str(scratch))
        identity = _identity(scratch)
        scratch.replace(path)
        # It must hold none of the caller's pipes, or the caller's own caller would wait on them.
        subprocess.Popen(
            [*command, str(path), identity, str(listener.fileno())],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            cwd="/",
            start_new_session=True,
        )


def _identity(path: Path) -> str:
    """A bound socket keeps its inode in use, so no later file can have that number."""
    try:
        return str(path.stat().st_ino)
    except OSError:
        return ""


def _receive(connection: socket.socket) -> bytes:
    return b"".join(iter(lambda: connection.recv(2**16), b""))
