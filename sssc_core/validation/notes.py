"""What a reader of a run's scores must be told, in words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from sssc_core.learning.selection import BLUNDER, NOT_LOCATED, OTHER_PHASE

_MOST_FAULTY, _MOST_ASIDE, _MOST_RESIDUAL_S = 0.2, 0.5, 3.0
_MOST_NAMED = 8


def remarks(
    metrics: Mapping[str, Any], phases: Sequence[str], min_stations: int, max_gap_deg: float
) -> Iterator[str]:
    """What was learned from, and what could not be tested. `phases` were asked for."""
    learning, only = metrics["learning"], "the corrections are the 3-D model's alone"
    references, ordinary = learning["reference_events"], learning["ordinary_events"]
    if not references + ordinary:
        cause = (
            "No pick could be used (see left_out.csv)"
            if metrics["left_out"]
            else "There are no reference events"
        )
        yield f"{cause}, so {only}, and are not validated."
        return
    picks = sum(learning["picks"].values())
    events = f"{references:,} reference and {ordinary:,} ordinary events"
    yield f"Learned from {picks:,} picks of {events}."
    yield from learning["reasons"]
    if not references:
        yield (
            "With no reference event, a shift of the whole bulletin cannot be seen: the scores say "
            "how well picks and networks agree, not how near the truth they come. Give a gt_km to "
            "any event whose place is known."
        )
    if bare := [phase for phase in phases if phase not in learning["picks"]]:
        yield f"There are no picks of {', '.join(bare)}, whose corrections are not validated."
    if references and not metrics["locations"]["kriged"]["count"]:
        yield (
            f"No event was relocated: no reference event has {min_stations} stations and an "
            f"azimuthal gap under {max_gap_deg:g}°."
        )


def warnings(metrics: Mapping[str, Any], residual_s: pd.Series) -> Iterator[str]:
    """The signs that the input is at fault. `residual_s` are all the left-out residuals."""
    learning, left_out = metrics["learning"], metrics["left_out"]
    used = sum(learning["picks"].values())
    aside = {reason: count for reason, count in left_out.items() if reason != OTHER_PHASE}
    faulty, total = aside.get(BLUNDER, 0) + aside.get(NOT_LOCATED, 0), used + sum(aside.values())
    if faulty > _MOST_FAULTY * (used + faulty):
        yield (
            f"WARNING: {faulty:,} of {used + faulty:,} picks were set aside because their times "
            "fit no model. Check the origin times, their seconds and time zone, and the stations."
        )
    elif used < (1 - _MOST_ASIDE) * total:
        yield (
            f"WARNING: {total - used:,} of {total:,} P and S picks were set aside, most of them "
            f"because {max(aside, key=aside.__getitem__)}."
        )
    if (size_s := residual_s.abs().quantile(0.68)) > _MOST_RESIDUAL_S:
        yield (
            f"WARNING: a third of the left-out residuals are over {size_s:.0f} s, which no Earth "
            "explains. Do not trust these corrections: check the bulletin."
        )
    if (afresh := learning["located_afresh"]) > _MOST_FAULTY * max(learning["ordinary_events"], 1):
        yield (
            f"WARNING: the origins of {afresh:,} events were many seconds from fitting their "
            "picks, so they were located afresh. Check the origin times, and their seconds."
        )
    for event in metrics["wrong_references"][:_MOST_NAMED]:
        yield (
            f"WARNING: reference event {event['event']} (GT{event['gt_km']:g}) is "
            f"{event['offset_km']:.0f} km and {event['offset_s']:+.1f} s from where the other data "
            "put it. It was learned from as an ordinary event. Check its origin."
        )
    for period in metrics["bad_periods"][:_MOST_NAMED]:
        yield (
            f"WARNING: the picks of station {period['station']} are {period['offset_s']:+.1f} s "
            f"off from {period['start']} to {period['end']}, and were given little weight. Check "
            "its clock."
        )
    for name in ("wrong_references", "bad_periods"):
        if (more := len(metrics[name]) - _MOST_NAMED) > 0:
            yield f"WARNING: metrics.json lists {more} more under {name}."
