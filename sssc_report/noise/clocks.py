"""The stations' clock offsets through time."""

import numpy as np
import pandas as pd
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from sssc_report import style
from sssc_report.style import Plot

_MOST_STATIONS = 24


def clocks_plot(rows: pd.DataFrame) -> Plot:
    """A panel for each station, those with the largest errors first."""
    worst_s = rows["error_s"].abs().groupby(rows["station"]).max()
    shown = worst_s.sort_values(ascending=False, kind="stable").index[:_MOST_STATIONS]

    def draw(figure: Figure) -> None:
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, station in zip(panels, shown, strict=True):
            own = rows[rows["station"] == station]
            noon = pd.to_datetime(own["day"]) + pd.Timedelta(hours=12)
            axes.errorbar(noon, own["offset_s"], own["sigma_s"], fmt="o", ms=2.5, lw=0.6)
            error_s = own["error_s"].replace(0, np.nan)
            axes.plot(noon, error_s, "_", color=style.RED, mew=2, ms=8, zorder=3)
            axes.axhline(0, color=style.INK, lw=0.6)
            low_s, high_s = axes.get_ylim()
            verdict = (
                f"off by up to {worst_s[station]:.2f} s" if worst_s[station] else "no error found"
            )
            axes.set(title=f"{station}: {verdict}", ylim=(min(low_s, -0.6), max(high_s, 0.6)))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
        figure.supylabel("Time stamps less true time (s)", size=9)

    caption = (
        "Each day's clock offset and its standard error. Red marks the errors that were found."
    )
    caption += f" These are {len(shown)} of {len(worst_s)} stations." * (len(shown) < len(worst_s))
    return Plot("clocks", caption, draw, 0.5 + 1.05 * len(shown))
