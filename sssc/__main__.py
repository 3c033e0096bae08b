"""`python -m sssc`, the same as the `sssc` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Python put the working folder first, where a user's tasks.py would hide ours.
    if not sys.flags.safe_path and Path(sys.path[0]) == Path.cwd():
        sys.path.append(sys.path.pop(0))

    from sssc.cli import main

    main()
