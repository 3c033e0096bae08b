"""The tables of locations and residuals, with their intervals."""

from collections.abc import Iterable, Iterator, Mapping

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.validation.intervals import FEWEST_EVENTS, Bootstrap, residual_intervals
from sssc_core.validation.tested import InPhases
from sssc_core.validation.trials import ORDINARY_SPARSE
from sssc_report.calibration.words import kind_names, title_of_test, with_interval
from sssc_report.page import Block, Cell, Details, Paragraph, Table
from sssc_report.tables import LOCATIONS, RESIDUALS, applies


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The reference events' scores, and then the ordinary events'."""
    picks = run.tests.picks
    if picks.empty:
        return
    yield Paragraph(
        "No event helps to predict itself: it is left out of the corrections, at every station. "
        "Under each figure is its 95% interval, from a bootstrap over whole events, if there are "
        f"at least {FEWEST_EVENTS}. Gains are over {kind_names(run)['none']}, on the same events."
        + " Station terms are that model with a constant for each station and phase."
        * run.has_bulletin
    )
    count = picks.gt_km.count()  # the reference events' picks come first
    if len(references := picks[:count]):
        yield from _of_references(run, references)
    if len(ordinary := picks[count:]):
        yield from _of_ordinary(run, ordinary)


def _of_references(run: ReportedRun, picks: pd.DataFrame) -> Iterator[Block]:
    within_km, tests = run.metrics["tests"]["neighbourhood"]["within_km"], run.tests.relocations
    if ("event", 0) in tests:
        yield Table(
            _locations(run, [("event", 0)]).drop(columns="Test"),
            "Reference events, located at their reference depths. To count as inside, an ellipse "
            "is first widened by the reference position's own error.",
        )
    yield Table(
        _residuals(picks, kind_names(run)),
        "Their residuals, observed less predicted. Stations with at least three events count in "
        "the last two columns.",
    )
    harder = {"neighbourhood": "Without neighbours", "new_station": "New station"}
    tables = [
        Table(
            _residuals(picks, harder).rename(columns={"Times": "Test"}),
            f"Kriged residuals without any event within {within_km:g} km, since events in a "
            "cluster predict each other too well; and without any of the station's own picks.",
        )
    ]
    if others := [key for key in tests if key[0] not in ("event", ORDINARY_SPARSE)]:
        caption = (
            "Sparse networks are drawn at random from an event's stations, as for a small one."
        )
        tables.append(Table(_locations(run, others), caption))
    yield Details("Other tests of the reference events", tables)


def _of_ordinary(run: ReportedRun, picks: pd.DataFrame) -> Iterator[Block]:
    names = kind_names(run)
    if scatter_s := run.tests.scatter_s():
        rows = [
            (
                names[kind],
                with_interval(found, ".2f"),
                with_interval(run.tests.scatter_gain_s(kind), "+.2f")
                if kind != "kriged"
                else Cell(""),
            )
            for kind, found in scatter_s.items()
        ]
        yield Table(
            pd.DataFrame(rows, columns=["Times", "Scatter (s)", "Gain of the kriged times (s)"]),
            f"Ordinary events, {picks.event.nunique():,} of them: the rms of first P about each "
            "event's mean, once each kind of time has relocated it.",
        )
    if sparse := [(ORDINARY_SPARSE, size) for size in run.tests.by_size(ORDINARY_SPARSE)]:
        yield Table(
            _locations(run, sparse).drop(columns=LOCATIONS["bare_coverage_90"].heading),
            "Ordinary events have no true position. So a few of their stations, drawn at random, "
            "are scored by how near they come to the epicentre that all of them give.",
        )
    yield Details("The ordinary events' residuals", [Table(_residuals(picks, names))])


def _locations(run: ReportedRun, tests: Iterable[tuple[str, int]]) -> pd.DataFrame:
    rows = []
    for test in tests:
        located = run.tests.relocations[test]
        for kind in located.rows:
            row = {"Test": title_of_test(*test), "Times": kind_names(run)[kind]}
            cells = {
                LOCATIONS[name].heading: with_interval(found, LOCATIONS[name].form)
                if applies(name, kind)
                else Cell("")
                for name, found in located.figures(kind).items()
            }
            rows.append({**row, "Events": located.events, **cells})
    return pd.DataFrame(rows)


def _residuals(picks: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    """A row for each phase, and each of the columns of residuals that `titles` names."""
    rows = []
    for phase, some in InPhases(picks).items():
        events = Bootstrap(some.event)
        for name, title in titles.items():
            found = residual_intervals(events, some[f"{name}_s"], some.station_row)
            cells = {s.heading: with_interval(found[key], s.form) for key, s in RESIDUALS.items()}
            rows.append({"Phase": phase, "Times": title, "Picks": len(some), **cells})
    return pd.DataFrame(rows)
