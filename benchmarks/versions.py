"""This checkout and the first release, to be measured side by side."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RELEASE = "1637d8a"


class Version(NamedTuple):
    """A source tree of sssc. All use this Python and its libraries."""

    name: str
    tree: Path

    def run(self, *arguments: str | Path, env: dict[str, str] | None = None) -> float:
        """Run an `sssc` command, and return its wall time in seconds."""
        env = env or {}
        path = os.pathsep.join(filter(None, [env.get("PYTHONPATH"), str(self.tree)]))
        began_s = time.monotonic()
        done = subprocess.run(
            [sys.executable, "-P", "-m", "sssc", *arguments],
            env=os.environ | env | {"PYTHONPATH": path, "PYTHONDONTWRITEBYTECODE": ""},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(f"{self.name} failed:\n{done.stderr}")
        return time.monotonic() - began_s


def versions(with_release: bool) -> list[Version]:
    """This checkout, and perhaps the release, which needs prefect-dask (`make bench` adds it)."""
    return [Version("this version", ROOT), *([_release()] if with_release else [])]


def _release() -> Version:
    """Take the release from git. It is kept, with what numba compiles of it, for the next time."""
    tree = ROOT / ".venv" / f"sssc-{RELEASE}"
    if not (tree / "sssc").exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        tree.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree, check=True)
    return Version(RELEASE, tree)
