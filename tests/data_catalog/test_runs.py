import json
import os
import subprocess
import sys
import threading

import pytest

import sssc
from data_catalog.project import Project
from data_catalog.store import Cache, Group, Variable
from data_catalog.store.lock import ProjectBusy
from data_catalog.store.runs import current_run, fingerprint, published_run, start_run
from sssc_core.errors import InputError, SsscError

HOLD_A_RUN = """
import sys
from data_catalog.project import Project
from data_catalog.store.runs import start_run
with start_run(Project.open(sys.argv[1]), {"catalog": "a"}) as run:
    print(run.name, flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def project(tmp_path):
    return Project.create(tmp_path)


def publish(project, catalog):
    """A made-up run, whose pooled rms is 2 s."""
    residuals = {
        "Pn": {"kriged": {"count": 5, "rms_s": 1}},
        "Sn": {"kriged": {"count": 3, "rms_s": 3}},
    }
    located = {"count": 4, "median_mislocation_km": 3.5, "coverage_90": 0.75}
    metrics = {"format": 1, "residuals": residuals, "locations": {"kriged": located}}
    with start_run(project, {"catalog": catalog}) as run:
        Group.create(run.folder / "sssc.zarr", variables={"a": Variable((), values=1)})
        (run.folder / "metrics.json").write_text(json.dumps(metrics))
        run.publish()
    return run


def statuses(project):
    return sssc.runs(project=project.folder).status.tolist()


def test_a_killed_run_leaves_no_lock_and_is_resumed(project):
    command = [sys.executable, "-c", HOLD_A_RUN, project.folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        name = holder.stdout.readline().decode().strip()
        assert statuses(project) == ["running"]
        with pytest.raises(ProjectBusy, match=f"process {holder.pid}"):
            publish(project, "a")
        holder.kill()
    assert statuses(project) == ["interrupted"]
    assert publish(project, "b").name != name
    assert publish(project, "a").name == name


def test_a_failed_run_says_why_and_cannot_be_published(project):
    good = publish(project, "a")
    with pytest.raises(SsscError), start_run(project, {"catalog": "b"}) as bad:
        raise SsscError("trace failed for HRV")
    assert sssc.runs(project=project.folder).note.tolist() == ["", "trace failed for HRV"]
    with pytest.raises(InputError, match="did not finish"):
        sssc.runs(project=project.folder, publish=bad.name)
    assert current_run(project.folder) == good


def test_only_settings_that_bear_on_results_change_the_fingerprint(project):
    def with_settings(text):
        (project.folder / "sssc.toml").write_text(text)
        return fingerprint(Project.open(project.folder), {})

    assert with_settings("[cluster]\nworkers = 9") == with_settings("")
    assert with_settings("[grid]\nradius_deg = 9") != with_settings("")


def test_a_reader_always_finds_a_whole_run_while_others_are_published(project):
    runs = [publish(project, catalog) for catalog in "ab"]
    switcher = threading.Thread(target=lambda: [run.publish() for run in runs * 100])
    switcher.start()
    seen = set()
    while switcher.is_alive():
        seen.add(published_run(project.folder).record["inputs"]["catalog"])
    assert seen == {"a", "b"}


def test_the_command_lists_figures_and_publishes_an_older_run(project, cli):
    older, _ = (publish(project, catalog) for catalog in "ab")
    lines = cli("-C", project.folder, "runs", "--publish", older.name).stdout.splitlines()
    assert lines[1].split() == [older.name, "published", "8", "2.0", "4", "3.5", "0.75"]
    assert (project.folder / "current").resolve() == older.folder


def test_an_older_run_with_a_damaged_chunk_is_not_published(project):
    older, newer = (publish(project, catalog) for catalog in "ab")
    (older.folder / "sssc.zarr/a/c").write_bytes(b"rot")
    with pytest.raises(SsscError, match="damaged"):
        sssc.runs(project=project.folder, publish=older.name)
    assert current_run(project.folder) == newer


def test_pruning_keeps_the_published_run_and_the_cache_that_kept_runs_used(project):
    cache = Cache(project.folder, "traced")
    cache.write("old", {"a": [1]})
    os.utime(next(cache.folder.iterdir()), (0, 0))
    first, _, third = (publish(project, catalog) for catalog in "abc")
    cache.write("used", {"a": [1]})
    sssc.runs(project=project.folder, publish=first.name, prune=1)
    assert sorted((project.folder / "runs").iterdir()) == [first.folder, third.folder]
    assert (cache.has("old"), cache.has("used")) == (False, True)


def test_a_record_of_a_newer_format_is_refused(project):
    run = publish(project, "a")
    (run.folder / "run.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="format 2"):
        sssc.runs(project=project.folder, publish=run.name)
    assert statuses(project) == ["unreadable"]
