"""One self-contained HTML page, which every report is.

    page = Page("Title", [Section("Stations", [Paragraph("..."), Table(frame), plot])])
    page.write(folder / "report.html")
    page.save_figures(folder / "figures", "pdf")

All text is escaped. Only a `Widget`'s `html` and a page's `script` and `css` are taken as code,
so users' text reaches them through `Page.data` alone.
"""

import base64
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.resources import files
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, NamedTuple
from urllib.parse import urlencode

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from data_catalog.files import replacing
from sssc_report.script_data import json_parts
from sssc_report.style import Plot

Tone = Literal["plain", "notice", "good", "warning", "bad"]

SYNTHETIC_STAMP = "SYNTHETIC DATA"


@dataclass(frozen=True)
class Link:
    """Words that lead to a view of the same page, which its script reads from the address."""

    text: str
    view: Mapping[str, str]

    @classmethod
    def to_section(cls, text: str, title: str) -> "Link":
        """A link to the section with a title."""
        return cls(text, {"at": Section(title, []).anchor})

    @property
    def address(self) -> str:
        """The fragment that holds the view."""
        return f"#{urlencode(self.view)}"


Text = str | Sequence[str | Link]


@dataclass(frozen=True)
class Paragraph:
    """Running text. Any tone but the plain one sets it in a tinted box."""

    text: Text
    tone: Tone = "plain"


@dataclass(frozen=True)
class Answer:
    """A question, its answer in a few words, and the points behind that."""

    question: str
    tone: Tone
    verdict: str
    points: Sequence[Text]


@dataclass(frozen=True)
class Answers:
    """Answers side by side."""

    items: Sequence[Answer]


@dataclass(frozen=True)
class Headline:
    """A figure in large type, with what it measures and a line of detail."""

    value: str
    label: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Headlines:
    """A row of headline figures."""

    items: Sequence[Headline]


@dataclass(frozen=True)
class Facts:
    """Names and their values, such as a run's provenance."""

    items: Mapping[str, object]


class Cell(NamedTuple):
    """A table entry that shows `text` and sorts by `order`. A `note` stands under it, in small."""

    text: str
    order: float | None = None
    note: str = ""
    address: str = ""


@dataclass(frozen=True)
class Table:
    """A table that the reader can sort and, if it is long, search.

    The frame's column names are the headings. `formats` maps some of them to format
    specifications (".2f", ".0%"); other numbers get three significant digits. `flagged` marks
    the rows to highlight. A value may be a `Cell` or a `Link`.
    """

    frame: pd.DataFrame
    caption: str = ""
    formats: Mapping[str, str] = field(default_factory=dict)
    flagged: Iterable[bool] | None = None

    def columns(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column holds numbers."""
        return [
            (str(name), any(_cell(value, None).order is not None for value in column))
            for name, column in self.frame.items()
        ]

    def rows(self) -> Iterator[tuple[list[Cell], bool]]:
        """Each row's cells, and whether it is flagged."""
        specifications = [self.formats.get(name) for name in self.frame.columns]
        flags = [False] * len(self.frame) if self.flagged is None else self.flagged
        for values, flag in zip(self.frame.itertuples(index=False), flags, strict=True):
            yield list(map(_cell, values, specifications)), bool(flag)


@dataclass(frozen=True)
class Widget:
    """Markup of the report's own, for its script to bring to life. It is not escaped."""

    html: str


@dataclass(frozen=True)
class Details:
    """Blocks that stay folded under a summary until the reader opens them, or prints."""

    summary: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Picture:
    """A `Plot` that has been drawn, and so can pass from one process to another."""

    name: str
    caption: str
    addresses: Sequence[str]  # of the image of each column
    height_in: float
    width_in: float  # of a column

    @classmethod
    def of(cls, plot: Plot, synthetic: bool) -> "Picture":
        """Draw a plot."""
        addresses = []
        for column in plot.column_images(stamp(synthetic)):
            # Lossless WebP is half the size of PNG, and unlike SVG does not grow with the data.
            column.save(image := io.BytesIO(), "webp", lossless=True, method=0, quality=0)
            addresses.append(
                f"data:image/webp;base64,{base64.b64encode(image.getvalue()).decode()}"
            )
        return cls(plot.name, plot.caption, addresses, plot.height_in, plot.width_in / plot.columns)


Block = Paragraph | Answers | Headlines | Facts | Table | Plot | Picture | Widget | Details


@dataclass(frozen=True)
class Section:
    """Blocks under a heading, which the page's contents link to. An empty title has neither."""

    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        """Its name in an address."""
        return "section-" + re.sub(r"\W+", "-", self.title.lower())

    def drawn(self, synthetic: bool) -> "Section":
        """The same section with a picture in place of each plot."""
        return Section(self.title, [_drawn(block, synthetic) for block in self.blocks])


@dataclass(frozen=True)
class Page:
    """A report. Its `script` finds `data` as `report.data`, with arrays as lists, NaN as null."""

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    synthetic: bool = False
    data: Mapping[str, Any] = field(default_factory=dict)
    script: str = ""
    css: str = ""

    def html(self) -> str:
        """The whole page."""
        return "".join(self._parts())

    def _parts(self) -> Iterator[str]:
        environment = Environment(
            loader=PackageLoader("sssc_report", "assets"),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        return environment.get_template("page.html").generate(
            page=self,
            sections=[section.drawn(self.synthetic) for section in self.sections],
            data=json_parts(self.data),
            css=asset("page.css") + self.css,
            script=asset("page.js"),
            version=version("sssc"),
        )

    def write(self, path: Path) -> Path:
        """Write the page, atomically, and without holding all its text at once."""
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8") as file:
            file.writelines(self._parts())
        return path

    def plots(self) -> list[Plot]:
        """Every figure, in the order of the page."""
        return [plot for section in self.sections for plot in _plots(section.blocks)]

    def save_figures(self, folder: Path, kind: str = "png") -> list[Path]:
        """Write every figure to a file of its own, as "png", "pdf" or "svg"."""
        label = stamp(self.synthetic)
        return [plot.save(folder / f"{plot.name}.{kind}", label) for plot in self.plots()]


def stamp(synthetic: bool) -> str:
    """What is written across a figure."""
    return SYNTHETIC_STAMP if synthetic else ""


def asset(name: str) -> str:
    """The text of a script, style sheet or piece of markup in `sssc_report/assets`."""
    return (files("sssc_report") / "assets" / name).read_text(encoding="utf-8")


def number(value: float) -> str:
    """A number to three significant digits, or to the unit from a hundred to a million."""
    if not math.isfinite(value):
        return "–"
    if 99.95 <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if value else "0"


def _cell(value: Any, specification: str | None) -> Cell:
    if isinstance(value, Cell):
        return value
    if isinstance(value, Link):
        return Cell(value.text, address=value.address)
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if pd.isna(value):
        return Cell("–")
    if not isinstance(value, Real):
        return Cell(str(value))
    specification = specification or ("," if isinstance(value, Integral) else None)
    text = format(value, specification) if specification else number(float(value))
    return Cell(text.replace("-", "−"), float(value))


def _drawn(block: Block, synthetic: bool) -> Block:
    if isinstance(block, Details):
        return Details(block.summary, [_drawn(inner, synthetic) for inner in block.blocks])
    return Picture.of(block, synthetic) if isinstance(block, Plot) else block


def _plots(blocks: Sequence[Block]) -> Iterator[Plot]:
    for block in blocks:
        if isinstance(block, Plot):
            yield block
        elif isinstance(block, Details):
            yield from _plots(block.blocks)
