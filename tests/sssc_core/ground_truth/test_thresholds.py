from math import comb

import numpy as np
import pandas as pd
import pytest

from sssc_core.ground_truth.resampling import draw
from sssc_core.ground_truth.thresholds import Derivation


def test_an_event_with_few_stations_gives_every_network_once_and_others_make_up_the_rest():
    heard = {"many": 30, "few": 9, "too few": 6}
    picks = pd.DataFrame({"event": np.repeat(list(heard), list(heard.values()))})
    batches = draw(pd.DataFrame(index=list(heard)), picks, 7, 1000, seed=0)
    few, many = (
        np.vstack([batch.networks for batch in batches if (batch.event, batch.method) == kind])
        for kind in (("few", "jackknife"), ("many", "bootstrap"))
    )
    assert len(few) == len({frozenset(row) for row in few}) == comb(9, 7)
    assert len(few) + len(many) == sum(len(batch.networks) for batch in batches) == 1000
    assert {len(set(row)) for row in many} == {7}
    assert np.bincount(many.ravel()) / len(many) == pytest.approx(np.full(30, 7 / 30), abs=0.05)


def trials(event, good_below, count=1000, held_back=False):
    """Synthetic networks with ΔU evenly from 0 to 1, which fail from a value on."""
    delta_u = (np.arange(count) + 0.5) / count
    table = pd.DataFrame({"delta_u": delta_u, "error_km": np.where(delta_u < good_below, 1, 9.0)})
    same = ["gap_deg", "secondary_gap_deg", "nearest_km", "depth_error_km", "time_error_s"]
    table[[*same, "neighbour_sum_km", "area_km2"]] = 1.0
    return table.assign(event=event, stations=8, held_back=held_back)


def derived(*parts):
    return Derivation.of(pd.concat(parts, ignore_index=True), 5, 1.5, "synthetic")


def test_the_threshold_is_where_95_percent_are_within_and_the_check_has_no_say_in_it():
    found = derived(trials("A", 0.38), trials("B", 0.2, held_back=True))
    assert found.criterion.max_delta_u == pytest.approx(0.38 / 0.95, abs=0.0011)
    assert found.criterion.min_stations == 8
    row = found.thresholds.set_index("metric").loc["delta_u"]
    assert (row.admitted, row.within_at_limit, row.check_within) == pytest.approx(
        (0.4, 0.5, 0.5), abs=0.03
    )
    assert found.thresholds.limit.isna().sum() == 3
    assert found.spatial.clustered.tolist() == pytest.approx([1, 1, 0.05], abs=0.001)


def test_each_event_counts_the_same_however_many_networks_it_has():
    found = derived(trials("A", 1.0, count=5000), trials("B", 0.45, count=500))
    assert found.criterion.max_delta_u == pytest.approx(0.5, abs=0.005)  # (x + 0.45)/2x = 0.95
    assert "no other event could check it" in str(found)


def test_there_is_no_criterion_where_hardly_a_network_is_good():
    found = derived(trials("A", 0.01))
    assert found.criterion is None
    assert str(found).startswith("No threshold")


def test_a_limit_does_not_reach_beyond_the_networks_that_were_tried():
    found = derived(trials("A", 1.0).assign(delta_u=np.r_[np.linspace(0, 0.5, 995), [0.9] * 5]))
    assert found.criterion.max_delta_u == pytest.approx(0.5, abs=0.005)
    assert "Too few networks were poor enough" in str(found)


def networks(is_good, depth_is_good=lambda table: True):
    """Synthetic networks on an even grid of ΔU from 0 to 1 and nearest station from 0 to 200 km."""
    table = pd.concat([trials("A", 1, count=100).assign(nearest_km=km) for km in range(2, 201, 2)])
    return table.assign(
        error_km=np.where(is_good(table), 1, 9.0),
        depth_error_km=np.where(depth_is_good(table), 3, 30.0),
    )


def test_a_station_must_be_near_where_only_that_controls_depth_as_in_tibet():
    found = derived(networks(lambda t: t.delta_u < 0.4275, lambda t: t.nearest_km <= 65))
    assert found.criterion.limits == {
        "delta_u": pytest.approx(0.4275 / 0.95, abs=0.006),
        "nearest_km": pytest.approx(65, abs=4),
    }
    assert "ΔU at most 0.4" in str(found)
    assert "nearest station at most 6" in str(found)


def test_two_limits_make_a_criterion_where_neither_alone_is_enough():
    found = derived(networks(lambda t: (t.delta_u < 0.57) & (t.nearest_km <= 100)))
    assert found.thresholds.limit.isna().all()
    limits = found.criterion.limits
    assert (limits["delta_u"], limits["nearest_km"]) == pytest.approx((0.585, 102), rel=0.04)
    trials = found.trials
    admitted = (trials.delta_u <= limits["delta_u"]) & (trials.nearest_km <= limits["nearest_km"])
    assert 0.95 <= trials.within[admitted].mean() < 0.97


def test_depths_that_are_poor_at_every_distance_set_no_nearest_station_as_in_ethiopia():
    poor = np.random.default_rng(0).random(10_000) < 0.06
    found = derived(networks(lambda t: t.delta_u < 0.41, lambda t: ~poor))
    assert list(found.criterion.limits) == ["delta_u"]
