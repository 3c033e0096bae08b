import numpy as np
import pandas as pd
import pytest

from sssc_core.location import PhaseErrors
from sssc_core.validation.choice import candidates, decide
from sssc_core.validation.coverage import with_ellipses


def scored(none_s, model_s, kriged_s, events=20):
    """Picks of reference events whose residuals have these standard deviations."""
    noise = np.random.default_rng(0).normal(size=events * 10)
    sizes = {"none_s": none_s, "model_s": model_s, "kriged_s": kriged_s}
    picks = pd.DataFrame({name: size * noise for name, size in sizes.items()})
    columns = dict.fromkeys(["by_east", "by_north", "by_depth", "phase"], 0)
    return picks.assign(event_row=picks.index // 10, gt_km=1.0, **columns)


@pytest.mark.parametrize(
    ("model_s", "kriged_s", "published"),
    [(2, 0.9, "kriged"), (0.8, 1.1, "model"), (2, 1.1, "none")],
)
def test_corrections_that_lose_to_the_1d_model_are_not_published(model_s, kriged_s, published):
    left_out = {"all": scored(1, model_s, kriged_s)}
    assert decide(left_out, may_fall_back=True).published == published
    insisted = decide(left_out, may_fall_back=False)
    assert insisted.published == "kriged"
    assert ("That is worse" in insisted.reasons[0]) == (published != "kriged")


@pytest.mark.parametrize(("with_all_s", "events"), [(0.4, "all"), (0.7, "reference")])
def test_the_whole_bulletin_is_used_unless_it_harms_the_reference_events(with_all_s, events):
    left_out = {"all": scored(1, 1, with_all_s), "reference": scored(1, 1, 0.5)}
    assert decide(left_out, may_fall_back=True).events == events


def test_only_choices_that_can_be_told_apart_are_tried():
    counts = [(0, 900), (2, 900), (16, 900), (16, 0)]
    tried = [candidates("auto", *pair) for pair in counts]
    assert tried == [["all"], ["all"], ["all", "reference"], ["reference"]]
    assert candidates("reference", 16, 900) == ["reference"]


@pytest.mark.parametrize("true_km", [0.85, 2.0])
def test_ellipses_that_are_too_large_or_too_small_are_scaled_to_hold_nine_in_ten(true_km):
    count = 1200
    east, north = np.random.default_rng(1).normal(0, true_km, (2, count))
    trials = pd.DataFrame({"miss_east_km": east, "miss_north_km": north, "event_row": range(count)})
    trials = trials.assign(
        kind="kriged",
        test="event",
        stations=0,
        draw=0,
        spare=1000,
        east_km2=1.0,
        north_km2=1.0,
        cross_km2=0.0,
        truth_km2=0.0,
        unshared=1.0,
        half=trials.event_row % 2,
        mislocation_km=np.hypot(east, north),
    )
    located, scales = with_ellipses([trials])
    assert (located.confidence <= 0.9).mean() == pytest.approx(0.9, abs=0.02)
    assert scales["kriged"]["ellipse_scale"] == pytest.approx(true_km**2, rel=0.12)
    assert PhaseErrors(**scales["kriged"]).sparse_scale >= 1
