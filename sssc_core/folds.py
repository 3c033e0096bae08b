"""Which events are left out together, so that none is scored by a model that has seen it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sssc_core.arrays import Bools, Floats, Ints
from sssc_core.sphere import EARTH_RADIUS_KM


@dataclass(frozen=True)
class EventFolds:
    """`scored_by` is each event's fold. `unseen`, on (fold, event), is what a fold leaves out."""

    scored_by: Ints
    unseen: Bools

    def __len__(self) -> int:
        return len(self.unseen)

    @classmethod
    def of_events(cls, count: int, most: int) -> Self:
        """Random sets of events: single ones, if there are no more than `most`."""
        fold = assign_folds(np.arange(count), most)
        return cls(fold, fold == np.arange(fold.max() + 1)[:, None])

    @classmethod
    def of_neighbourhoods(
        cls, epicentres: Floats, radius_km: float, most: int, tested: Ints | slice = slice(None)
    ) -> Self:
        """Compact sets of events, each left out with all that lie within a radius of any of them.

        With more events than folds, that leaves out more than each event's own neighbourhood. An
        event that is not among the `tested` has the fold −1.
        """
        fold = np.full(len(epicentres), -1)
        fold[tested] = cluster_numbers(epicentres[tested], most, radius_km / 100)
        apart = [KDTree(epicentres[fold == f]).query(epicentres)[0] for f in range(fold.max() + 1)]
        return cls(fold, np.array(apart) * EARTH_RADIUS_KM <= radius_km)


def assign_folds(groups: ArrayLike, folds: int = 5) -> Ints:
    """A fold number for each row. Rows of one group share a fold, and the choice is repeatable."""
    names, group = np.unique(np.asarray(groups), return_inverse=True)
    return (np.random.default_rng(0).permutation(names.size) % folds)[group]


def cluster_numbers(points: Floats, most: int, radius_km: float) -> Ints:
    """Number unit vectors by the nearest of some centres, each the farthest from those before.

    Centres are added until every point is within the radius of one, or there are `most`.
    """
    cluster, away_km = np.zeros(len(points), dtype=int), np.full(len(points), np.inf)
    for number in range(most):
        if away_km.max() <= radius_km:
            break
        to_new_km = np.linalg.norm(points - points[away_km.argmax()], axis=1) * EARTH_RADIUS_KM
        cluster[to_new_km < away_km] = number
        away_km = np.minimum(away_km, to_new_km)
    return cluster
