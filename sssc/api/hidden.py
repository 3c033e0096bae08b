"""`flows`, `tasks` and `cluster` are common names, which a user's own file can hide."""

import sys
from importlib.util import find_spec
from pathlib import Path

from sssc_core.errors import SsscError

_INSTALLED = Path(__file__).resolve().parents[2]


def require_own_packages() -> None:
    """Say so plainly if importing our flows would import a file of the user's instead."""
    for name in ("flows", "tasks", "cluster"):
        spec = None if name in sys.modules else find_spec(name)
        origin = spec.origin if spec else getattr(sys.modules.get(name), "__file__", None)
        if origin and Path(origin).resolve().parent != _INSTALLED / name:
            raise SsscError(
                f'{origin} hides the package "{name}" of sssc. Rename it, start Python with -P, '
                "or use the sssc command, which is not affected."
            )
