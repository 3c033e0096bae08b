"""What networks do today: a 1-D model with a constant for each station and phase."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats, Ints
from sssc_core.folds import EventFolds
from sssc_core.forward import ForwardModel, RayPaths, Times, predict_first
from sssc_core.learning.bulletin import NumberedBulletin
from sssc_core.learning.forward import CUBE_OF, CUBES

_CLIP_MADS, _PSEUDO_PICKS = 4.5, 0.5


def station_terms_s(bulletin: NumberedBulletin, model: ForwardModel, folds: EventFolds) -> Floats:
    """On (fold, station, phase): the mean residual, with outliers clipped, without a fold's events.

    A station with few picks leans on the mean of its phase.
    """
    times = predict_first(model, bulletin.paths())
    residual_s, phase = (
        pd.Series(bulletin.picks.travel_time_s.to_numpy() - times.time_s),
        CUBE_OF[times.phase],
    )
    middle_s = residual_s.groupby(phase).transform("median")
    reach_s = _CLIP_MADS * (residual_s - middle_s).abs().groupby(phase).transform("median")
    clipped_s = residual_s.clip(middle_s - reach_s, middle_s + reach_s).to_numpy()
    cell, shape = (
        bulletin.picks.station_row.to_numpy() * CUBES + phase,
        (len(model.stations), CUBES),
    )
    terms_s = []
    for unseen in folds.unseen:
        seen = ~unseen[bulletin.event]
        total, count = (
            np.bincount(cell, part, np.prod(shape)).reshape(shape)
            for part in (seen * clipped_s, seen)
        )
        usual_s = total.sum(axis=0) / np.maximum(count.sum(axis=0), 1)
        terms_s.append((total + _PSEUDO_PICKS * usual_s) / (count + _PSEUDO_PICKS))
    return np.array(terms_s)


class StationTermModel:
    """A forward model plus `station_terms_s`. `fold` is by event."""

    def __init__(self, model: ForwardModel, terms_s: Floats, fold: Ints) -> None:
        self.stations, self.tables = model.stations, model.tables
        self._model, self._terms_s, self._fold = model, terms_s, fold

    def predict(self, paths: RayPaths) -> Times:
        """See `ForwardModel`."""
        times = self._model.predict(paths)
        times.time_s[:] += self._terms_s[
            self._fold[paths.event], paths.station, CUBE_OF[times.phase]
        ]
        return times
