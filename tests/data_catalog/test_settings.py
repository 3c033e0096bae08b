import re

import pytest

import sssc
from data_catalog.project import Project
from data_catalog.settings import Settings


def opened(folder, text, encoding="utf-8"):
    (folder / "sssc.toml").write_text(text, encoding=encoding)
    return Project.open(folder).settings


def test_every_commented_setting_is_its_default(tmp_path):
    text = (sssc.init(tmp_path) / "sssc.toml").read_text()
    uncommented = re.sub(r"(?m)^# (?=\w+ = )", "", text)
    assert "\nradius_deg = 20" in uncommented
    assert opened(tmp_path, uncommented) == Settings()


def test_init_leaves_a_users_settings_alone(tmp_path):
    opened(tmp_path, "[grid]\nradius_deg = 7")
    assert Project.open(sssc.init(tmp_path)).settings.grid.radius_deg == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read_and_spacings_fill_in(tmp_path, encoding):
    grid = opened(tmp_path, "[grid]\r\nspacing_deg = { Pn = 1 }\r\n", encoding).grid
    assert grid.spacing_deg == {"Pn": 1, "Pg": 0.25, "Sn": 0.5, "Lg": 0.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[grid]\n\nradius = 5", r'line 3: unknown key "grid.radius". Did you mean "radius_deg"'),
        ("[stations.ANMO]\ncrossover = 2", r'line 2: .* Did you mean "crossover_deg"'),
        ('[grid]\nphases = ["PmP"]', "line 2: grid.phases.*not 'PmP'"),
        ("[grid]\nradius_deg = nan", "line 2: grid.radius_deg"),
        ("[grid\n", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_setting_names_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(sssc.InputError, match=f"sssc.toml.*{message}"):
        opened(tmp_path, text)


def test_a_folder_that_is_no_project_says_how_to_make_one(cli, tmp_path):
    assert "sssc init" in cli("calibrate", cwd=tmp_path, status=2).stderr
