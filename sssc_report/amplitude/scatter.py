"""Two estimates of the same things, one against the other."""

import pandas as pd
from matplotlib.axes import Axes

from sssc_report import style


def against(
    axes: Axes, x: pd.Series, y: pd.Series, marked: pd.Series, label: str, *, log: bool
) -> None:
    """Draw the points about the line of equality, with the `marked` ones in another colour."""
    if x.empty:
        axes.set(xticks=[], yticks=[])
        return
    size = 14 if len(x) < 200 else 5
    axes.scatter(x[~marked], y[~marked], size, style.BLUE, linewidths=0, rasterized=True)
    if marked.any():
        axes.scatter(x[marked], y[marked], size, style.ORANGE, linewidths=0, label=label)
        axes.legend(loc="upper left")
    ends = min(x.min(), y.min()), max(x.max(), y.max())
    axes.plot(ends, ends, color=style.MUTED, lw=0.8, zorder=0)
    if log:
        axes.set(xscale="log", yscale="log")
