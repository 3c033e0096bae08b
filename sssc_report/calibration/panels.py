"""A figure of like panels, two abreast."""

from collections.abc import Callable, Mapping
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sssc_report import style

Panels = Mapping[str, Callable[[Axes], None]]
_ROW_IN, _MARGINS_IN = 2.7, (0.75, 0.5, 0.15, 0.45)


def panel_plot(name: str, caption: str, panels: Panels) -> style.Plot:
    """From a function that draws each panel, by its title. The first panel has the legend."""
    rows, columns = (len(panels) + 1) // 2, min(len(panels), 2)
    draw, width_in = partial(_draw, panels, rows, columns), style.WIDTH_IN / 2 * columns
    return style.Plot(name, caption, draw, _ROW_IN * rows, width_in, _MARGINS_IN, columns)


def _draw(panels: Panels, rows: int, columns: int, figure: Figure) -> None:
    figure.subplots_adjust(hspace=0.45)
    for number, (title, draw) in enumerate(panels.items()):
        # Down the first column and then the second, as a narrow screen shows them.
        axes = figure.add_subplot(rows, columns, number % rows * columns + number // rows + 1)
        axes.set_title(title)
        draw(axes)
        if not number and axes.get_legend_handles_labels()[1]:
            axes.legend()
