"""Letting the left-out events decide what is learned from, and whether it is published."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sssc_core.calibration import Kind
from sssc_core.validation.gate import compare_errors
from sssc_core.validation.residuals import refitted_s

_FEWEST_TO_CHOOSE = 5  # reference events
_FEWEST_TO_JUDGE = 3  # with fewer, leaving one out leaves too little of what is published
_WILD_S = 5.0
_TOLERANCE = 0.1  # reference events say nothing of what the bulletin gains everywhere else


class Decision(NamedTuple):
    """Which events are learned from, which kind of time the cubes get, and why."""

    events: str
    published: Kind
    reasons: list[str]


def candidates(setting: str, references: int, ordinary: int) -> list[str]:
    """The choices of events that are worth trying, given how many have picks that can be used."""
    if setting != "auto":
        return [setting]
    if references and not ordinary:
        return ["reference"]
    return ["all", "reference"] if references >= _FEWEST_TO_CHOOSE else ["all"]


def decide(left_out: Mapping[str, pd.DataFrame], may_fall_back: bool) -> Decision:
    """From the left-out residuals of each of the `candidates`.

    If learning loses to the 1-D model, fall back on the 3-D model, or on no correction at all.
    """
    events, reasons = next(iter(left_out)), []
    if len(left_out) > 1:
        events, why = _better_events(left_out["all"], left_out["reference"])
        reasons.append(why)
    errors_s = _mean_errors_s(left_out[events])
    if not errors_s:
        return Decision(events, "kriged", reasons)
    is_better = errors_s["kriged"] <= errors_s["none"]
    why = (
        f"Events that were left out have a mean residual of {errors_s['kriged']:.3f} s with the "
        f"learned corrections, and {errors_s['none']:.3f} s with the 1-D model"
    )
    if is_better or not may_fall_back:
        verdict = (
            "."
            if is_better
            else '. That is worse: [kriging] events = "auto" would not publish them.'
        )
        return Decision(events, "kriged", [*reasons, why + verdict])
    published: Kind = "model" if errors_s["model"] < errors_s["none"] else "none"
    instead = "the 3-D model's alone" if published == "model" else "zero"
    why += f". That is worse, so the corrections that are published are {instead}."
    return Decision(events, published, [*reasons, why])


def as_published(picks: pd.DataFrame, decision: Decision) -> pd.DataFrame:
    """The scored picks, with the kriged columns those of the times that the cubes really hold."""
    if decision.published == "kriged":
        return picks
    residual_s = picks[f"{decision.published}_s"]
    far_s = picks.neighbourhood_model_s if decision.published == "model" else residual_s
    return picks.assign(kriged_s=residual_s, new_station_s=residual_s, neighbourhood_s=far_s)


def _better_events(with_all: pd.DataFrame, with_references: pd.DataFrame) -> tuple[str, str]:
    """The whole bulletin, unless it clearly predicts the reference events worse than they do."""
    errors = pd.DataFrame({"current": with_references.kriged_s, "new": with_all.kriged_s})
    event = with_references.event_row
    errors -= errors.groupby(event).transform("median")  # which moves no epicentre
    errors = errors.clip(-_WILD_S, _WILD_S).assign(event=event)
    found = compare_errors(errors, _TOLERANCE)
    why = (
        f"Each left out, the {found.events} reference events have residuals that scatter by "
        f"{found.new:.2f} s when the whole bulletin is learned from, and by {found.current:.2f} s "
        "with reference events alone, so {} used."
    )
    if found.is_clearly_worse:
        return "reference", why.format("only those are")
    return "all", why.format("the whole bulletin is")


def _mean_errors_s(picks: pd.DataFrame) -> dict[Kind, float]:
    """By kind, the mean over events of their mean absolute residual. Empty for too few events."""
    if picks.event_row.nunique() < _FEWEST_TO_JUDGE:
        return {}
    kinds: tuple[Kind, ...] = ("none", "model", "kriged")
    sizes_s = {kind: np.abs(refitted_s(picks, f"{kind}_s")).clip(0, _WILD_S) for kind in kinds}
    means_s = pd.DataFrame(sizes_s).groupby(picks.event_row.to_numpy()).mean().mean()
    return {kind: float(means_s[kind]) for kind in kinds}
