"""The product as it is installed, away from its checkout."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.tiny import make_project

ROOT, UV = Path(__file__).parents[1], Path(sys.executable).with_name("uv")


@pytest.mark.slow
@pytest.mark.skipif(not UV.exists(), reason="uv is not beside this Python")
def test_a_wheel_runs_the_main_job_on_the_bundled_model(tmp_path):
    def run(*command):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(UV, "build", "--wheel", "--out-dir", tmp_path, ROOT)
    run(UV, "venv", "--python", sys.executable, "venv")
    run(UV, "pip", "install", "--python", "venv", "--no-deps", *tmp_path.glob("*.whl"))
    # The dependencies are borrowed, without the link to the checkout that stands among them.
    (packages,) = tmp_path.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]))
    assert run("venv/bin/python", "-c", "import flows; print(flows.__file__)").startswith(
        str(packages)
    )

    settings = make_project(tmp_path / "project") / "sssc.toml"
    settings.write_text(settings.read_text().replace('"ak135"', '"global"'))
    run("venv/bin/sssc", "-C", "project", "calibrate")
    pn = json.loads((tmp_path / "project/current/metrics.json").read_text())["residuals"]["Pn"]
    assert pn["kriged"]["rms_s"] < pn["none"]["rms_s"]
