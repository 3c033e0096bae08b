import os
import time

import numpy as np
import pytest

from data_catalog.settings import Settings
from data_catalog.store import Cache, content_key


@pytest.fixture
def cache(tmp_path):
    cache = Cache(tmp_path, "traced")
    for key in "ab":
        cache.write(key, {"time_s": np.arange(50.0)})
    return cache


def test_an_entry_comes_back_as_it_was_written(cache):
    np.testing.assert_array_equal(cache.read("a")["time_s"], np.arange(50.0))
    assert cache.read("c") is None


def test_a_change_to_any_byte_of_an_entry_is_noticed_and_reported(cache, caplog):
    (path,) = cache.folder.glob("a*")
    sound = path.read_bytes()
    for at in range(len(sound)):
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
        assert cache.read("a") is None
    assert f"{path} was damaged" in caplog.text


def test_pruning_spares_what_was_used_since(cache):
    for path in cache.folder.iterdir():
        os.utime(path, (0, 0))
    cache.read("b")
    assert cache.prune_unused(time.time() - 3600) > 400
    assert (cache.has("a"), cache.has("b")) == (False, True)


def test_a_key_changes_with_any_part_of_its_content():
    big = np.zeros(5000)
    changed = big.copy()
    changed[2500] = 1e-30
    parts = [big, changed, big.reshape(2, -1), ("a", "b"), ("ab",), Settings().grid, 1, "1"]
    assert len({content_key(part) for part in parts}) == len(parts)
    assert content_key({"a": 1, "b": big}) == content_key({"b": big.copy(), "a": 1})
