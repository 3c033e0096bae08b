import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from data_catalog.store import DamagedChunk, Group, Variable
from sssc_core.errors import InputError

VALUES = np.random.default_rng(0).normal(size=(2, 2, 3, 4)).astype("float32")
VALUES[1, 0] = np.nan  # zarr itself would write no file for this chunk


def make(root, stations=("ANMO", "TÄ/1")):
    Group.create(root)
    return Group.create(
        root / "Pn",
        coords={"station": stations, "depth": [0.0, 5.0]},
        sizes={"y": 3, "x": 4},
        variables={
            "sigma": Variable(("station", "depth", "y", "x"), split=2, attrs={"units": "s"}),
            "count": Variable(("station",), dtype="int64", values=[7, 9]),
        },
        attrs={"reference": "iasp91"},
    )


@pytest.fixture
def group(tmp_path):
    group = make(tmp_path / "a.zarr")
    for index in np.ndindex(2, 2):
        group.write("sigma", index, VALUES[index])
    return group


def test_plain_xarray_reads_what_was_written_a_chunk_at_a_time(group):
    found = xr.open_zarr(group.path.parent, group="Pn", consolidated=False)
    assert found.sigma.dims == ("station", "depth", "y", "x")
    assert (found.sigma.units, found.reference) == ("s", "iasp91")
    assert found["count"].sel(station="TÄ/1") == 9
    np.testing.assert_array_equal(found.sigma, VALUES)


def test_a_short_index_reads_several_chunks(group):
    np.testing.assert_array_equal(group.read("sigma"), VALUES)
    np.testing.assert_array_equal(group.read("sigma", (1,)), VALUES[1])
    assert group.read("station").tolist() == ["ANMO", "TÄ/1"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(bytes(4)),
        lambda path: path.write_bytes(bytes(path.stat().st_size)),
        lambda path: path.write_bytes(path.read_bytes()[:-9]),
        lambda path: path.write_bytes(path.read_bytes()[:30] + b"?" + path.read_bytes()[31:]),
    ],
    ids=["missing", "empty", "four zeros", "zeroed", "cut short", "one byte changed"],
)
def test_a_damaged_chunk_is_never_read_as_numbers(group, damage):
    chunk = group.path / "sigma" / "c.0.1.0.0"
    damage(chunk)
    with pytest.raises(DamagedChunk, match=chunk.name):
        group.read("sigma", (0, 1))
    assert list(Group(group.path.parent).damaged()) == [chunk]


def test_making_a_group_again_keeps_its_chunks_only_if_it_is_the_same(group):
    assert make(group.path.parent).has("sigma")
    assert not make(group.path.parent, stations=("ANMO", "HRV")).has("sigma", (0, 0))


def test_a_chunk_of_the_wrong_shape_or_place_is_refused(group):
    with pytest.raises(ValueError, match="shape"):
        group.write("sigma", (0, 0), VALUES[0, 0].T)
    with pytest.raises(IndexError):
        group.write("sigma", (2, 0), VALUES[0, 0])


def test_a_newer_format_is_refused(group):
    path = group.path / "zarr.json"
    metadata = json.loads(path.read_text())
    metadata["attributes"]["format"] = 2
    path.write_text(json.dumps(metadata))
    with pytest.raises(InputError, match="format 2"):
        Group(group.path)


def test_reading_imports_no_heavy_library(group):
    code = (
        "import sys, pathlib, data_catalog.store as s;"
        "s.Group(pathlib.Path(sys.argv[1])).read('sigma');"
        "print(sorted({'zarr', 'xarray', 'dask', 'prefect', 'pandas'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, group.path], text=True) == "[]\n"
