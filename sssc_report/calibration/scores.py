"""The tables of residuals and locations, with their intervals, and those of the harder tests."""

from collections.abc import Iterator, Mapping

import pandas as pd

from data_catalog.store.calibration.findings import Findings, Relocations
from sssc_core.validation.intervals import FEWEST_EVENTS, Bootstrap, residual_intervals
from sssc_report.calibration.words import kind_names, with_interval
from sssc_report.page import Block, Cell, Paragraph, Table
from sssc_report.tables import LOCATIONS, RESIDUALS, applies


def blocks(findings: Findings) -> Iterator[Block]:
    """Locations first, then residuals, then the tests that are harder to pass."""
    if not findings.by_phase:
        return
    names, tests = kind_names(findings), dict(findings.relocations)
    within_km = findings.metrics["tests"]["neighbourhood"]["within_km"]
    yield Paragraph(
        "No event helps to predict itself: it is left out of the kriging, at every station. Under "
        "each figure is its 95% interval, from a bootstrap over whole events, if there are at "
        f"least {FEWEST_EVENTS}."
    )
    if main := tests.pop(("event", 0), None):
        yield Table(
            pd.DataFrame(_location_rows(main, names)),
            f"Locations, at the reference depths. Gains are over {names['none']}, on the same "
            "events. Coverage allows for the reference position's own error.",
        )
    yield Table(
        pd.DataFrame(_residual_rows(findings, {f"{k}_s": name for k, name in names.items()})),
        "Residuals, observed less predicted. Stations with at least three events count in the "
        "last two columns.",
    )
    if tests:
        titles = {"neighbourhood": "Neighbourhood", "teleseismic": "With distant P"}
        rows = [
            {"Test": titles.get(test, f"{size} stations")} | row
            for (test, size), located in tests.items()
            for row in _location_rows(located, names)
        ]
        yield Table(
            pd.DataFrame(rows),
            "Locations in other tests. Events in a cluster predict each other too well, so the "
            f"neighbourhood test leaves out all within {within_km:g} km. The sparse networks are "
            "drawn at random from each event's stations, as for a small event.",
        )
    harder = {"neighbourhood_s": "Neighbourhood", "new_station_s": "New station"}
    yield Table(
        pd.DataFrame(_residual_rows(findings, harder)).rename(columns={"Times": "Test"}),
        f"Kriged residuals in harder tests: without any event within {within_km:g} km, and without "
        "any of the station's own picks.",
    )


def _location_rows(located: Relocations, names: Mapping[str, str]) -> Iterator[dict[str, object]]:
    for kind, figures in located.figures.items():
        cells = {
            score.heading: with_interval(figures[name], score.form)
            if applies(name, kind)
            else Cell("")
            for name, score in LOCATIONS.items()
        }
        yield {"Times": names[kind], "Events": located.events, **cells}


def _residual_rows(findings: Findings, columns: Mapping[str, str]) -> Iterator[dict[str, object]]:
    for phase, picks in findings.by_phase.items():
        events = Bootstrap(picks.event_row)
        for column, title in columns.items():
            found = residual_intervals(events, picks[column], picks.station_row)
            cells = {
                score.heading: with_interval(found[name], score.form)
                for name, score in RESIDUALS.items()
            }
            yield {"Phase": phase, "Times": title, "Picks": len(picks), **cells}
