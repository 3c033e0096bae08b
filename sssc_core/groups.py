"""Splitting arrays by a label."""

from collections.abc import Iterator

import numpy as np

from sssc_core.arrays import Ints


def members(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each label that occurs, in order, with the indices that bear it."""
    order = np.argsort(labels, kind="stable")
    for part in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        if part.size:
            yield int(labels[part[0]]), part
