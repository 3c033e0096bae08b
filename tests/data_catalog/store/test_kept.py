"""The surfaces that a process keeps, from a run on synthetic picks."""

import numpy as np
import pytest

from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.kept import KeptSurfaces

pytestmark = pytest.mark.slow


@pytest.fixture
def cubes(calibrated):
    return Cubes(calibrated / "current")


def test_a_part_of_a_surface_gives_what_the_whole_does_and_grows_when_asked(cubes):
    kept = KeptSurfaces(cubes.surface, 100)
    whole, sizes = cubes.surface(1, "Pn", "kriged"), []
    for within_deg in (0.5, 3.0, cubes.radius_deg):
        part = kept(1, "Pn", "kriged", within_deg)
        source = *whole.site.destination(within_deg, np.arange(0.0, 360, 15)), np.full(24, 7.0)
        assert np.array_equal(part.sample(*source), whole.sample(*source))
        sizes.append(part.nbytes)
    assert sizes[0] < sizes[1] < sizes[2] == whole.nbytes


def test_stations_that_are_asked_for_in_turn_are_not_all_read_again(cubes):
    loads = []

    def load(*key):
        loads.append(key)
        return cubes.surface(0, *key[1:])

    kept = KeptSurfaces(load, 16.5 * cubes.surface(0, "Pn", "kriged").nbytes / 1e6)
    for row in np.tile(np.arange(20), 10):
        kept(row, "Pn", "kriged", 180.0)
    assert 20 + 9 * 4 <= len(loads) < 120  # with room for 16, each round must read 4
