import io

import matplotlib as mpl
import numpy as np
import pandas as pd
import pypdf
import pytest

from sssc_core.errors import InputError
from sssc_report import style
from sssc_report.page import (
    Cell,
    Details,
    Facts,
    Headline,
    Headlines,
    Page,
    Paragraph,
    Section,
    Table,
    Widget,
)
from tests.support.browser import opened

AWKWARD = '</script><img src=x onerror=alert(1)> "$\\frac{$ &amp; {{7*7}}'


def draw(figure):
    figure.add_subplot(title=AWKWARD).loglog([1, 100], [1, 100])


@pytest.fixture(scope="module")
def page():
    frame = pd.DataFrame(
        {
            "Station": [AWKWARD, "B10", "B9", *["Z"] * 20],
            "Mean (s)": [10.0, np.nan, -2.0, *[9.0] * 20],
            "Gain": [Cell("9 ± 1", 9), Cell("10 ± 1", 10), *[Cell("11", 11)] * 21],
        }
    )
    blocks = [
        Paragraph(AWKWARD),
        Headlines([Headline(AWKWARD, AWKWARD, AWKWARD)]),
        Facts({AWKWARD: AWKWARD}),
        Table(frame, AWKWARD, flagged=frame["Mean (s)"] < 0),
        Details(AWKWARD, [style.Plot("line", AWKWARD, draw, 2, 4)]),
        Widget('<output id="echo"></output>'),
    ]
    return Page(
        AWKWARD,
        [Section(AWKWARD, blocks)],
        synthetic=True,
        data={"name": AWKWARD, "values": np.array([1.5, np.nan])},
        script='document.getElementById("echo").textContent = report.data.name;',
    )


@pytest.fixture(scope="module")
def tab(page, tmp_path_factory):
    with opened(page.write(tmp_path_factory.mktemp("page") / "report.html")) as tab:
        yield tab


def test_markup_in_names_stays_text(tab):
    for selector in ["h1", "h2", "main p", "strong", "dd", "summary", "#echo"]:
        assert tab.locator(selector).text_content() == AWKWARD
    assert tab.locator("img").count() == 1


def test_a_script_gets_arrays_with_null_for_nan(tab):
    assert tab.evaluate("report.data.values") == [1.5, None]


def test_synthetic_data_are_announced(tab):
    assert "Synthetic" in tab.locator(".banner").inner_text()
    assert "Synthetic" not in Page("Real", []).html()


def test_columns_sort_by_value_with_gaps_last(tab):
    def after_sorting_by(heading):
        tab.get_by_role("button", name=heading).click()
        names = tab.locator("td:first-child").all_text_contents()
        return [name for name in names if name != "Z"]

    assert after_sorting_by("Mean") == ["B9", AWKWARD, "B10"]
    assert after_sorting_by("Mean") == [AWKWARD, "B9", "B10"]
    assert after_sorting_by("Gain") == [AWKWARD, "B10", "B9"]
    assert after_sorting_by("Station") == [AWKWARD, "B9", "B10"]


def test_a_long_table_can_be_searched(tab):
    tab.get_by_role("searchbox").fill("b9")
    assert tab.locator("tbody tr:visible").count() == tab.locator(".flagged:visible").count() == 1
    tab.get_by_role("searchbox").fill("")


def test_folded_figures_are_printed(tab):
    assert b"/Subtype /Image" in tab.pdf()


def test_a_printed_table_is_whole_and_has_its_headings_on_every_sheet(tab):
    frame = pd.DataFrame({"Station": [f"row{n}x" for n in range(150)], "Scatter": 1.0})
    other = tab.context.browser.new_page()
    other.set_content(Page("Long", [Section("", [Table(frame)])]).html())
    sheets = [sheet.extract_text() for sheet in pypdf.PdfReader(io.BytesIO(other.pdf())).pages]
    assert sum(sheet.count("row") for sheet in sheets) == 150
    assert len(sheets) > 2
    assert all("Scatter" in sheet for sheet in sheets if "row" in sheet)


@pytest.mark.parametrize(("kind", "signature"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_figures_are_saved_without_touching_matplotlibs_settings(page, tmp_path, kind, signature):
    assert page.save_figures(tmp_path, kind) == [tmp_path / f"line.{kind}"]
    assert (tmp_path / f"line.{kind}").read_bytes().startswith(signature)
    assert mpl.rcParams["text.parse_math"]


def test_an_unknown_figure_format_is_refused(page, tmp_path):
    with pytest.raises(InputError, match="png, pdf"):
        page.save_figures(tmp_path, "doc")


def test_the_diverging_scale_is_centred_on_zero():
    assert style.diverging([0.2, 3.0, np.nan])["norm"](0.0) == 0.5
