"""Whether one set of corrections is clearly worse than another, on the same events."""

from dataclasses import dataclass

import pandas as pd
from scipy.special import stdtrit

_CONFIDENCE = 0.95


@dataclass(frozen=True)
class MeanErrors:
    """The mean error, over some events, of the current corrections and of new ones."""

    events: int
    current: float
    new: float
    is_clearly_worse: bool


def compare_errors(errors: pd.DataFrame, tolerance: float) -> MeanErrors:
    """Compare the columns `current` and `new` of a table of errors that names each one's `event`.

    An event counts once, with its mean absolute error, since its picks are not independent. The
    new errors are clearly worse if they are larger by more than the share `tolerance`, and a
    one-sided paired t-test says that they are larger.
    """
    both = errors.dropna(subset=["current", "new"])
    by_event = both[["current", "new"]].abs().groupby(both.event).mean()
    count, loss = len(by_event), by_event.new - by_event.current
    current, new = float(by_event.current.mean()), float(by_event.new.mean())
    is_sure = count > 1 and loss.mean() > stdtrit(count - 1, _CONFIDENCE) * loss.std() / count**0.5
    return MeanErrors(count, current, new, bool(is_sure) and new > (1 + tolerance) * current)
