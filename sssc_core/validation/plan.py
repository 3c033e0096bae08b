"""Which events are tested, and what is left out with each.

Sixteen folds are solved at the cost of one, so a small bulletin has a fold for each reference event
or neighbourhood. A larger one has fewer folds with more events in each. Sigmas take fifteen samples
for each fold, and so come from a few coarse folds. Whatever is coarser leaves out more, not less.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sssc_core.arrays import Ints
from sssc_core.folds import EventFolds
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.lanes import LANES
from sssc_core.sphere import unit_vectors

LeftOut = Literal["event", "neighbourhood"]
Test = LeftOut | Literal["new station", "whole"]  # the last leaves nothing out
Moment = Literal["means", "sigmas"]  # what a block of weights is for

_PICK_BUDGET = 120_000  # blocks of folds times picks, for one test
_MOST_BLOCKS, _MOST_SIGMA_FOLDS = 16, 8
_SIGMA_SHARE = 0.34  # of all events, at most, in a fold for sigmas
_MOST_ORDINARY, _FEWEST_PICKS = 300, 5  # an ordinary event's hypocentre takes up four


class FoldPair(NamedTuple):
    """One test's folds for the posterior mean, and its coarser ones for the sigma."""

    means: EventFolds
    sigmas: EventFolds


def affordable_blocks(bulletin: NumberedBulletin) -> int:
    """How many solves one test may take."""
    return int(np.clip(_PICK_BUDGET // max(len(bulletin.picks), 1), 1, _MOST_BLOCKS))


def tested_events(bulletin: NumberedBulletin) -> Ints:
    """All the reference events that have picks, then a sample of the ordinary ones."""
    events = bulletin.events.assign(
        picks=np.bincount(bulletin.event, minlength=len(bulletin.events))
    )
    ordinary = events[events.gt_km.isna() & (events.picks >= _FEWEST_PICKS)]
    references = events[events.gt_km.notna() & (events.picks > 0)]
    return np.append(references.index, ordinary.lot.nsmallest(_MOST_ORDINARY).index).astype(int)


def plan_folds(
    bulletin: NumberedBulletin, radius_km: float, most_folds: int, is_model_learned: bool
) -> dict[LeftOut, FoldPair]:
    """The tests that there are events for. `most_folds` holds where one each is too many."""
    events, tested = bulletin.events, tested_events(bulletin)
    references, blocks = tested[tested < bulletin.references], affordable_blocks(bulletin)
    folds = max(len(references), min(len(tested), LANES))
    if folds > LANES * blocks or is_model_learned:
        folds = min(folds, most_folds, LANES * blocks)
    plan: dict[LeftOut, FoldPair] = {}
    if len(tested):
        with_picks = len(np.unique(bulletin.event))
        coarse = int(np.ceil(len(tested) / with_picks / _SIGMA_SHARE))
        plan["event"] = FoldPair(*(_in_turn(tested, len(events), n) for n in (folds, coarse)))
    if len(references):
        at = np.nan_to_num(unit_vectors(events.latitude, events.longitude))
        counts = folds, int(np.clip(blocks // 2, 2, _MOST_SIGMA_FOLDS))
        plan["neighbourhood"] = FoldPair(
            *(EventFolds.of_neighbourhoods(at, radius_km, n, references) for n in counts)
        )
    return plan


def new_station_folds(bulletin: NumberedBulletin) -> tuple[Ints, Ints, int]:
    """Each pick's fold of events and of stations, and the number of either.

    There is a lane for each pair, which leaves out all picks of both.
    """
    side = 8 if affordable_blocks(bulletin) == _MOST_BLOCKS else 4
    return bulletin.event % side, bulletin.picks.station_row.to_numpy() % side, side


def block_of(by_fold: NDArray[Any], block: int) -> NDArray[Any]:
    """One block's rows of an array on (fold, ...), as columns. Spare lanes repeat the last."""
    return by_fold[np.minimum(LANES * block + np.arange(LANES), len(by_fold) - 1)].T


def _in_turn(tested: Ints, events: int, count: int) -> EventFolds:
    fold = np.full(events, -1)
    fold[tested] = np.arange(len(tested)) % count
    return EventFolds(fold, fold == np.arange(fold.max() + 1)[:, None])
