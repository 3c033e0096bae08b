"""The one look of every figure: colours, type and colour scales.

Nothing here uses pyplot, and matplotlib's settings change only while a `Plot` is drawn.
"""

import io
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import matplotlib as mpl
import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogFormatter
from numpy.typing import ArrayLike
from PIL import Image

from data_catalog.files import replacing
from sssc_core.arrays import Floats
from sssc_core.errors import InputError

INK, MUTED, RULE = "#1d2733", "#66717e", "#d9dee4"
LAND, WATER, SHORE = "#f5f3ee", "#e1ebf2", "#7f8c99"
BLUE, ORANGE, GREEN, RED, PURPLE, GOLD = SERIES = (
    "#1f6399",
    "#dd7a1f",
    "#2a9078",
    "#b8352f",
    "#7d5ba6",
    "#b39b23",
)
DIVERGING = LinearSegmentedColormap.from_list(
    "diverging", ["#173f73", "#3f87bd", "#abcfe3", "#f8f7f4", "#f3bd9b", "#d2603f", "#7d1622"]
)
SEQUENTIAL = mpl.colormaps["viridis"]
UNCERTAINTY = LinearSegmentedColormap.from_list(
    "uncertainty", ["#fffdf2", "#f3e7b0", "#a9c79a", "#5b97a0", "#4a5590"]
)

WIDTH_IN = 9.0  # the page's column
FORMATS = ("png", "pdf", "svg")
_PAGE_DPI = 150

_SETTINGS: dict[str, Any] = {
    "text.parse_math": False,  # a "$" in a station's name is a dollar sign
    "font.size": 9,
    "text.color": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecf0",
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 8.5,
    "ytick.labelsize": 8.5,
    "lines.linewidth": 1.5,
    "lines.markersize": 4,
    "legend.fontsize": 8.5,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.85,
    "pdf.fonttype": 42,  # text that an editor can select
}
_DRAWING = threading.RLock()  # matplotlib's settings are shared by all threads


class Scale(TypedDict):
    """A colour scale, to pass as `**scale` to `Map.field`, `Map.points` or matplotlib."""

    cmap: Colormap
    norm: Normalize


def diverging(values: ArrayLike, limit: float | None = None) -> Scale:
    """Blue to red, white at zero. The default `limit` holds 98% of the values."""
    limit = limit or float(np.percentile(np.abs(_finite(values)), 98)) or 1.0
    return Scale(cmap=DIVERGING, norm=Normalize(-limit, limit))


def sequential(values: ArrayLike, *, log: bool = False, reverse: bool = False) -> Scale:
    """Dark to light, over all but the outer 1% of the values at each end."""
    sample = np.asarray(values, dtype=float)
    low, high = np.percentile(_finite(sample[sample > 0] if log else sample), [1, 99])
    if np.isclose(low, high, rtol=1e-6, atol=0):
        margin = 0.1 * abs(low) or 1.0
        low, high = low - margin, high + margin
    return Scale(
        cmap=SEQUENTIAL.reversed() if reverse else SEQUENTIAL,
        norm=LogNorm(low, high) if log else Normalize(low, high),
    )


@dataclass(frozen=True)
class Plot:
    """A figure that is drawn when it is needed, for a page or a file.

    `draw` fills an empty matplotlib figure. `name` is the stem of the file that holds it.
    `margins_in` (left, bottom, right, top) replace the automatic layout, which doubles the cost.
    With them, a figure may have equal `columns`, each with those margins and its own legends. A
    narrow screen shows one column under another, at a size that can be read.
    """

    name: str
    caption: str
    draw: Callable[[Figure], object]
    height_in: float = 4.0
    width_in: float = WIDTH_IN
    margins_in: tuple[float, float, float, float] | None = None
    columns: int = 1

    def render(self, kind: str, dpi: float, stamp: str = "") -> bytes:
        """The content of an image file, with `stamp` written across its top."""
        image = io.BytesIO()
        with _styled({"axes.titley": 1.0} if self.margins_in else {}):
            figure = self._blank()
            self.draw(figure)
            if stamp and self.columns > 1:
                for middle in (np.arange(self.columns) + 0.5) / self.columns:
                    figure.text(middle, 0.995, stamp, color=RED, size=8, ha="center", va="top")
            elif stamp:
                figure.suptitle(f"{stamp}  {figure.get_suptitle()}".strip(), color=RED, size=8)
            for axes in (inner for outer in figure.axes for inner in (outer, *outer.child_axes)):
                _label_logarithms_plainly(axes.xaxis)
                _label_logarithms_plainly(axes.yaxis)
            figure.savefig(image, format=kind, dpi=dpi)
        return image.getvalue()

    def column_images(self, stamp: str) -> list[Image.Image]:
        """The figure as a page shows it, cut into its columns."""
        rows = np.asarray(Image.open(io.BytesIO(self.render("tiff", _PAGE_DPI, stamp))))
        return [Image.fromarray(part) for part in np.array_split(rows, self.columns, axis=1)]

    def save(self, path: Path, stamp: str = "") -> Path:
        """Write the figure in the format that the file's suffix names."""
        kind = path.suffix.lower().lstrip(".")
        if kind not in FORMATS:
            raise InputError(f"{path}: a figure can be saved as {', '.join(FORMATS)}.")
        with replacing(path) as scratch:
            scratch.write_bytes(self.render(kind, dpi=200, stamp=stamp))
        return path

    def _blank(self) -> Figure:
        size = self.width_in, self.height_in
        if not self.margins_in:
            return Figure(size, layout="constrained")
        left, bottom, right, top = np.divide(self.margins_in, size * 2)
        figure = Figure(size)
        figure.subplots_adjust(left, bottom, 1 - right, 1 - top)
        if self.columns > 1:
            figure.subplots_adjust(wspace=(left + right) / (1 / self.columns - left - right))
        return figure


@contextmanager
def _styled(settings: dict[str, Any]) -> Iterator[None]:
    with _DRAWING, matplotlib.style.context(["default", _SETTINGS | settings]):
        yield


def _finite(values: ArrayLike) -> Floats:
    """The finite values; a lone 1 where there is none, so that a scale can still be made."""
    sample = np.asarray(values, dtype=float)
    return sample[np.isfinite(sample)] if np.isfinite(sample).any() else np.ones(1)


def _label_logarithms_plainly(axis: Axis) -> None:
    """Write 0.2, 1 and 50: matplotlib's own labels are TeX, which is switched off."""
    if not isinstance(axis.get_major_formatter(), LogFormatter):
        return

    def minor(value: float, _: object) -> str:
        decades = np.ptp(np.log10(axis.get_view_interval()))
        digit = f"{value:e}"[0]
        wanted = (
            decades < 0.6 or (decades < 1.2 and digit == "3") or (decades < 2.4 and digit in "25")
        )
        return f"{value:g}" if wanted else ""

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(FuncFormatter(minor))
