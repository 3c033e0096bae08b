"""Sharing synthetic events out by place."""

import numpy as np

from sssc_core.groups import shares_by_place
from sssc_core.sphere import unit_vectors


def test_shares_hold_every_pick_once_in_whole_events_that_lie_together():
    random = np.random.default_rng(0)
    event = np.arange(800).repeat(random.integers(1, 30, 800))
    place = unit_vectors(random.uniform(-50, -20, 800), random.uniform(165, 195, 800))[event]
    shares = shares_by_place(event, place, 16)
    assert np.array_equal(np.sort(np.concatenate(shares)), np.arange(len(event)))
    assert sum(len(set(event[share])) for share in shares) == 800
    assert all(abs(len(share) - len(event) / 16) < 30 for share in shares)
    spreads = [place[share].var(axis=0).sum() for share in shares]
    assert np.median(spreads) < place.var(axis=0).sum() / 5


def test_no_picks_make_no_share():
    assert shares_by_place(np.zeros(0, int), np.zeros((0, 3)), 4) == []
