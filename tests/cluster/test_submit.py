"""Batch scripts, with no scheduler."""

import subprocess

import pytest

import sssc
from sssc_core.errors import InputError, SsscError

SETTINGS = """
[cluster]
kind = "{kind}"
queue = "long"
account = "geo"
driver_walltime = "1-06:00:00"
prologue = ["echo from the prologue"]
directives = ["{directive}"]
"""


def project(folder, settings=""):
    (sssc.init(folder) / "sssc.toml").write_text(settings)
    return folder


@pytest.mark.parametrize(
    ("kind", "directive", "expected"),
    [
        ("slurm", "--qos=high", ["-p long", "-A geo", "-t 30:00:00", "--qos=high"]),
        ("pbs", "-m ae", ["-q long", "-A geo", "-l walltime=30:00:00", "-m ae"]),
    ],
)
def test_a_dry_run_needs_no_scheduler_and_writes_nothing(tmp_path, cli, kind, directive, expected):
    project(tmp_path, SETTINGS.format(kind=kind, directive=directive))
    script = cli("-C", tmp_path, "submit", "--dry-run", "--retrace", env={"PATH": ""}).stdout
    prefix = {"slurm": "#SBATCH", "pbs": "#PBS"}[kind]
    assert {f"{prefix} {option}" for option in expected} <= set(script.splitlines())
    assert script.endswith(" calibrate --retrace\n")
    assert [path.name for path in tmp_path.iterdir()] == ["sssc.toml"]


def test_a_path_with_spaces_and_quotes_stays_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = SETTINGS.format(kind="slurm", directive="")
    folder = project(tmp_path / 'Bob\'s "net" $(touch ran) `touch ran`; %j', settings)
    job = sssc.submit(["runs"], project=folder, dry_run=True)
    subprocess.run(["bash"], input=job.script, text=True, check=True)
    assert job.log.read_text().startswith("from the prologue\nThere is no run yet.")
    assert not list(tmp_path.rglob("ran"))


def test_a_local_cluster_is_submitted_with_a_processor_for_each_worker(tmp_path):
    project(tmp_path, "[cluster]\nworkers = 6")
    assert "--cpus-per-task=6" in sssc.submit(project=tmp_path, dry_run=True).script


def test_without_a_scheduler_submitting_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(SsscError, match="no sbatch"):
        sssc.submit(project=project(tmp_path))


@pytest.mark.parametrize(
    "line",
    ['queue = "a\\nrm x"', 'walltime = "2h"', 'memory = "lots"', 'kind = "existing"'],
)
def test_a_bad_cluster_setting_names_its_line(tmp_path, line):
    with pytest.raises(InputError, match=r"sssc.toml, line \d: cluster"):
        sssc.submit(project=project(tmp_path, f"[cluster]\n{line}"), dry_run=True)
