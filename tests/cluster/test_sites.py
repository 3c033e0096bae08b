"""What sites differ in: how memory is asked for, the network's name, what may be written."""

import errno
import fcntl
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import sssc
from cluster.network import address_of, address_toward
from cluster.queues import BatchJob
from data_catalog.disks import local_scratch
from data_catalog.settings.cluster import ClusterSettings
from data_catalog.store.lock import project_lock

NO_HOME = """
from sssc_core.compiled import compiled

@compiled
def twice(x):
    return 2 * x

print(twice(21))
"""


def requests(script):
    return [line.split(" ", 1)[1] for line in script.splitlines() if line[:2] in ("#S", "#P")]


@pytest.mark.parametrize(
    ("kind", "directive", "for_driver"),
    [
        ("slurm", "--mem-per-cpu=1G", ["--mem-per-cpu=4096M"]),
        ("slurm", "--mem 8G", ["--mem 4096M"]),
        ("pbs", "-l nodes=1:ppn=8:ib,mem=8gb", ["-l nodes=1:ppn=1:ib,mem=4096mb"]),
        ("pbs", "-l nodes=1:ppn=8,pmem=1gb", ["-l nodes=1:ppn=1,pmem=4096mb"]),
        ("pbs", "-l nodes=1:ppn=8", ["-l nodes=1:ppn=1", "-l mem=4096mb"]),
        ("pbs", "-l select=1:ncpus=8:mem=8gb:ib=1", ["-l select=1:ncpus=1:mem=4096mb:ib=1"]),
    ],
)
def test_workers_ask_for_their_size_as_the_site_says_and_the_driver_for_its_own(
    tmp_path, kind, directive, for_driver
):
    def sizes(script):
        return [line for line in requests(script) if "mem" in line or "nodes=" in line]

    settings = ClusterSettings(kind=kind, cores=8, directives=[directive])
    assert sizes(BatchJob(kind, "job", Path("logs"), settings, [], {}).script()) == [directive]
    (tmp_path / "sssc.toml").write_text(
        f'[cluster]\nkind = "{kind}"\ncores = 8\ndirectives = ["{directive}"]\n'
        'driver_memory = "4GiB"'
    )
    assert sizes(sssc.submit(project=tmp_path, dry_run=True).script) == for_driver


def test_of_several_names_for_the_network_the_one_that_this_machine_has_counts():
    loopback = next(name for name in psutil.net_if_addrs() if name.startswith("lo"))
    assert address_of(f"ib9,{loopback}") == "127.0.0.1"


def test_a_node_without_the_interface_takes_its_way_to_the_scheduler():
    assert address_toward("tls://127.0.0.1:8786", "ib9") == "127.0.0.1"


def mount(monkeypatch, folder, kind, options="rw"):
    """Have a folder seem to be on a network file system."""
    mounts = [SimpleNamespace(mountpoint=str(folder), fstype=kind, opts=options)]
    mounts += psutil.disk_partitions(all=True)
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: mounts)


def test_the_servers_database_avoids_a_tmpdir_on_lustre(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert local_scratch() == tmp_path
    mount(monkeypatch, tmp_path, "lustre")
    assert local_scratch() == Path("/tmp")


@pytest.mark.parametrize(
    ("options", "warns"), [("rw,local_lock=none", False), ("rw,local_lock=all", True)]
)
def test_locks_that_other_machines_miss_are_warned_of(
    tmp_path, monkeypatch, caplog, options, warns
):
    mount(monkeypatch, tmp_path, "nfs4", options)
    with project_lock(tmp_path):
        assert ("other machines do not see its locks" in caplog.text) == warns


def test_a_file_system_without_locks_is_refused_before_the_catalog_is_written(
    tmp_path, monkeypatch
):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))

    (sssc.init(tmp_path) / "s.csv").write_text("station,latitude,longitude,elevation_m\nA,1,2,3\n")
    monkeypatch.setattr(fcntl, "flock", unsupported)
    with pytest.raises(sssc.SsscError, match="has no locks"):
        sssc.ingest(tmp_path / "s.csv", project=tmp_path)
    assert not (tmp_path / "catalog.sqlite").exists()


@pytest.mark.slow
def test_compiled_code_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "kernel.py").write_text(NO_HOME)
    (nowhere := tmp_path / "__pycache__").touch()  # a file stops root too
    env = os.environ | {"HOME": str(nowhere), "XDG_CACHE_HOME": str(nowhere), "NUMBA_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, tmp_path / "kernel.py"], env=env, capture_output=True, text=True
    )
    assert done.stdout == "42\n", done.stderr
    assert "Set NUMBA_CACHE_DIR" in done.stderr
