"""Leaving events out of a calibration's solution, and scoring them with what remains."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cluster.jobs import Future
from data_catalog.store.calibration.fit import StoredFit
from flows.model import left_out_changes_s
from sssc_core.bulletin import Bulletin
from sssc_core.learning.selection import Selection
from sssc_core.validation.residuals import with_left_out
from tasks.calibration import folds, residuals

_MOST_PICKS_RETRACED = 20_000


class Folds:
    """The stages that follow one solution. Those that give each event's residuals start at once."""

    def __init__(self, stored: StoredFit, learning: Future[Any]) -> None:
        self.stored, self._learning, self._folder = stored, learning, stored.work.run.folder
        self._choosing = self._scored(folds.solves_for_choosing(stored))
        self._rest: tuple[Future[Any], Future[list[pd.DataFrame]]] | None = None

    def start_the_rest(self) -> tuple[Future[Any], Future[list[pd.DataFrame]]]:
        """The samples that the cubes need, and the other tests' columns. They start only once."""
        if self._rest is None:
            sampled = self._solved(folds.solves_for_sigmas(self.stored))
            self._rest = sampled, self._scored(folds.solves_for_scoring(self.stored))
        return self._rest

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """Wait for the tested picks' residuals, each with its event left out."""
        found = self._choosing.result()
        return with_left_out(self.stored.scored.picks, found)

    def _solved(self, solves: list[folds.Solve]) -> Future[Any]:
        return folds.solve.submit_map(self._folder, solves, wait_for=[self._learning])

    def _scored(self, solves: list[folds.Solve]) -> Future[list[pd.DataFrame]]:
        shares = residuals.shares_of(self.stored, solves)
        return residuals.score.submit_map(self._folder, shares, wait_for=[self._solved(solves)])


def refit_learned_model(
    stored: StoredFit, catalog: Bulletin, selection: Selection, source: str
) -> None:
    """If the 3-D model was itself learned from reference events, do that again for each fold."""
    work, picks = stored.work, stored.bulletin.picks
    if not work.model.learned:
        return
    is_traced = (picks.event_row < stored.bulletin.references) | (
        len(picks) <= _MOST_PICKS_RETRACED
    )
    labels = pd.Index(selection.picks.label[picks.index[is_traced]])
    names = selection.events.event.to_numpy()[: len(stored.bulletin.events)]
    unseen = [names[fold] for pair in stored.plan.values() for fold in pair.means.unseen]
    changes_s = np.zeros((len(unseen), len(picks)), np.float32)
    found_s = left_out_changes_s(
        catalog, work.settings, work.run.project_folder, source, labels, unseen
    )
    changes_s[:, is_traced] = 0 if found_s is None else found_s
    stored.put("model_changes", changes_s)
