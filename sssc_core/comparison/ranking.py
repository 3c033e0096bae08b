"""Ranking sets of corrections by their errors on the same picks or events."""

from collections.abc import Collection
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sssc_core.validation.intervals import FEWEST_EVENTS, Bootstrap, interval


class Ranking:
    """The rms or the median of each set's column of errors, resampled over the rows' events.

    The intervals are percentiles of a bootstrap (Efron, 1979).
    Every set meets the same resamplings, so a difference is far surer than either figure.
    `unranked` sets are scored, but take no place and are no one's yardstick.
    """

    def __init__(
        self,
        errors: pd.DataFrame,
        event: ArrayLike,
        statistic: Literal["rms", "median"],
        unranked: Collection[str] = (),
    ) -> None:
        events = Bootstrap(event)
        self._counts = {"count": len(errors), "events": events.events}
        self._draws = {name: getattr(events, statistic)(errors[name]) for name in errors}
        by_figure = sorted(self._draws, key=lambda name: self._draws[name][0])
        self._ranked = [name for name in by_figure if name not in unranked]
        self._unranked = [name for name in by_figure if name in unranked]

    def places(self) -> list[dict[str, Any]]:
        """A row for each set, best first: its figure, and how far it is behind the best."""
        figures, rows = np.array([self._draws[name][0] for name in self._ranked]), []
        for name in self._ranked + self._unranked:
            row = {"set": name, **self._counts, **interval(self._draws[name])._asdict()}
            if name in self._unranked:
                rows.append(row | {"verdict": "not ranked"})
                continue
            row["rank"] = 1 + int(np.sum(figures < row["value"]))
            rows.append(row | self._behind(name, self._ranked[0]))
        return rows

    def pairs(self) -> list[dict[str, Any]]:
        """A row for every two ranked sets: how far one is behind the one `ahead` of it."""
        return [
            {"set": name, "ahead": ahead, **self._behind(name, ahead)}
            for ahead, name in combinations(self._ranked, 2)
        ]

    def _behind(self, name: str, ahead: str) -> dict[str, Any]:
        margin = interval(self._draws[name] - self._draws[ahead])
        if self._counts["events"] < FEWEST_EVENTS:
            verdict = "too few events"
        elif name == ahead:
            verdict = "best"
        elif margin.low == margin.high == 0:
            verdict = "the same"
        else:
            verdict = "worse" if margin.low > 0 else "could be luck"
        behind = dict(zip(("behind", "behind_low", "behind_high"), margin, strict=True))
        return behind | {"verdict": verdict}
