"""Cancels batch jobs when the run ends, however it ends: `python -m cluster.guard CANCEL`.

Each line of standard input lists the jobs that are out. The last one counts.
"""

import signal
import subprocess
import sys

if __name__ == "__main__":
    # A batch system signals all of a job's processes at once, and this one has work to do then.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    ids = ["", *sys.stdin][-1].split()
    if ids and subprocess.run([sys.argv[1], *ids]).returncode:
        for id_ in ids:  # one that has ended can make the command give up on the rest
            subprocess.run([sys.argv[1], id_])
