"""A real SLURM with three nodes on loopback, with its PBS wrappers."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from tests.support.processes import free_port, wait_until

NODES = ("node1", "node2", "node3")
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={port}
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={home}/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=10
MessageTimeout=60
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool-%n
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd-%n.pid
{nodes}
PartitionName=work Nodes=ALL Default=YES State=UP
PartitionName=closed Nodes=ALL State=DOWN
"""
NODE = "NodeName={} NodeHostname=localhost NodeAddr=127.0.0.1 Port={} CPUs=2 RealMemory=16000"


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout


def queued_jobs(*options):
    """The ids of the jobs that wait or run."""
    return ask("squeue", "--noheader", "--format=%i", *options).split()


@contextmanager
def running_slurm():
    """Start the daemons, and point SLURM's commands at them. Skips where that cannot be done."""
    if not all(map(shutil.which, ("munged", "slurmctld", "slurmd", "sbatch", "qsub"))):
        pytest.skip("SLURM is not installed (Debian: slurm-wlm, slurm-wlm-torque and munge)")
    if os.geteuid():
        pytest.skip("only root can start SLURM")
    with ExitStack() as stack:
        # A socket's path must be short, and pytest's are not.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm")))
        home.chmod(0o755)
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        nodes = "\n".join(NODE.format(name, free_port()) for name in NODES)
        text = CONFIGURATION.format(home=home, port=free_port(), nodes=nodes)
        (home / "slurm.conf").write_text(text)
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(home / "slurm.conf"))
        log = stack.enter_context((home / "daemons.log").open("w"))

        def start(*command):
            daemon = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
            stack.callback(daemon.wait)
            stack.callback(daemon.kill)

        files = [f"--{name}-file={home}/munge.{name}" for name in ("key", "pid", "seed")]
        start("munged", "--foreground", "--force", f"--socket={home}/munge.socket", *files)
        wait_until((home / "munge.socket").exists)
        start("slurmctld", "-D")
        for name in NODES:
            start("slurmd", "-D", "-N", name)
        wait_until(lambda: ask("sinfo", "-hN", "-p", "work", "-o", "%t").split() == ["idle"] * 3)
        try:
            yield
        finally:
            ask("scancel", "--user=root")
            wait_until(lambda: not queued_jobs())
