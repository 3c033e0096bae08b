"""Draw the manual's picture from a finished demo: `python -m scripts.draw_seismicity demo`."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.cluster.hierarchy import fclusterdata

import sssc
from sssc_core import sphere
from sssc_report import style
from sssc_report.view import View

PICTURE = Path(__file__).parents[1] / "docs/images/seismicity.png"
_FAULTS, _HALF_WIDTH_KM, _APART_DEG = 4, 36, 0.5


def draw(truth: pd.DataFrame, tables: dict[str, pd.DataFrame], figure: Figure) -> None:
    """A row for each table of epicentres, and a column for each of the faults that broke first."""
    fault = fclusterdata(truth[["latitude", "longitude"]], _APART_DEG, "distance")
    rows = figure.subfigures(len(tables))
    for row, (title, table), colour in zip(
        rows, tables.items(), (style.ORANGE, style.BLUE), strict=True
    ):
        found = table.loc[truth.index]
        off_km = sphere.distance_km(
            truth.latitude, truth.longitude, found.latitude, found.longitude
        )
        row.suptitle(f"{title}: median {np.median(off_km):.1f} km from the truth", weight="bold")
        for axes, number in zip(row.subplots(1, _FAULTS), pd.unique(fault), strict=False):
            true, shown = truth[fault == number], found[fault == number]
            view = View.around(true.latitude, true.longitude)
            start, end = (np.array(view.project(t.latitude, t.longitude)) for t in (true, shown))
            axes.plot(*np.stack([start, end], axis=1), color=style.MUTED, lw=0.5)
            axes.scatter(*start, s=14, color=style.INK, marker="+", lw=0.7, label="True", zorder=4)
            axes.scatter(*end, s=22, color=colour, lw=0, alpha=0.85, zorder=3)
            limits_km = -_HALF_WIDTH_KM, _HALF_WIDTH_KM
            axes.set(xlim=limits_km, ylim=limits_km, aspect="equal")
            axes.label_outer()
        row.axes[0].set_ylabel("km")
    rows[0].axes[0].legend(loc="upper left")


def main(demo: Path) -> None:
    """The bulletin's epicentres and the relocated ones, against those that the demo hid."""
    run, truth = sssc.open_run(demo), pd.read_csv(demo / "synthetic-truth.csv", index_col="event")
    tables = {
        "The bulletin": run.table("ordinary_events").set_index("event"),
        "After sssc calibrate": run.table("relocated").set_index("event"),
    }
    plot = style.Plot(PICTURE.stem, "", partial(draw, truth, tables), 5.2)
    PICTURE.write_bytes(plot.render("png", dpi=120, stamp="SYNTHETIC data"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
