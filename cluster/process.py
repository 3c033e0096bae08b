"""Helper processes that cannot outlive the process that started them.

A child's standard input is a pipe that only its parent holds. However the parent ends, kill -9
included, the pipe closes and the child leaves. A child is a fresh `python -m MODULE`, so the
caller's script needs no `if __name__ == "__main__"`.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path


class Child:
    """A running Python module, with its output appended to a log, or else joined to ours."""

    def __init__(
        self,
        module: str,
        arguments: Sequence[str],
        log: Path | None,
        env: Mapping[str, str] | None = None,
        pass_fds: Sequence[int] = (),
    ) -> None:
        with log.open("ab") if log else nullcontext() as output:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, *arguments],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                env={**(os.environ if env is None else env), "PYTHONPATH": search_path()},
                pass_fds=pass_fds,
                start_new_session=True,  # Ctrl-C is for the parent, which stops us in order
            )

    @property
    def has_ended(self) -> bool:
        """Whether the process is gone."""
        return self.process.poll() is not None

    def tell(self, line: str) -> None:
        """Write a line to the process's standard input."""
        assert self.process.stdin is not None
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def stop(self, patience_s: float = 0) -> None:
        """Ask the process to leave, and kill it if it has not after `patience_s`."""
        try:
            self.process.communicate(timeout=patience_s)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.process.kill()
            self.process.wait()


def search_path() -> str:
    """A PYTHONPATH with which another process imports what this one does."""
    return os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)


def when_parent_leaves(action: Callable[[], object]) -> None:
    """In a child, arrange for `action` to be called when the parent ends or says to stop."""

    def wait() -> None:
        while os.read(0, 1024):
            pass
        action()

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def quick_imports() -> Iterator[None]:
    """Keep the garbage collector off what is imported, which saves a third of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def last_lines(log: Path, count: int = 12) -> str:
    """The end of a log, indented to stand in a message."""
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    return "\n".join(f"    {line}" for line in lines[-count:]) or "    (empty)"
