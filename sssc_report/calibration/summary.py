"""The first screen: is this run better, where can it be trusted, and what should be fixed?"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core import sphere
from sssc_core.errors import SsscError
from sssc_core.learning.priors import RAYLEIGH_95
from sssc_core.validation.changes import score_changes
from sssc_core.validation.intervals import FEWEST_EVENTS, Interval
from sssc_core.validation.tested import Relocations
from sssc_core.validation.trials import ORDINARY_SPARSE
from sssc_report.calibration.faults import things_to_fix
from sssc_report.calibration.words import counted, kind_names, span
from sssc_report.page import (
    Answer,
    Answers,
    Block,
    Details,
    Headline,
    Headlines,
    Link,
    Paragraph,
    Text,
    Tone,
)

_STATED = 0.9
_LEAST_SURE = 0.7  # with an interval that reaches below this, coverage says little
_MOST_FIXES = 3  # on the first screen
_SPARSE_STATIONS = 6
_RAYLEIGH_MEDIAN = math.sqrt(2 * math.log(2))


class _MainTest(NamedTuple):
    """The test that speaks for a run: reference events with all stations, or else ordinary ones."""

    located: Relocations
    sparse_stations: int = 0


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The three answers, and the figures behind them."""
    fixes, main = things_to_fix(run), _main_test(run)
    yield Answers([_is_better(run, main), _where_to_trust(run, main), _what_to_fix(run, fixes)])
    if rest := fixes[_MOST_FIXES:]:
        yield Details(f"{len(rest)} more to check", [Paragraph(fix, "warning") for fix in rest])
    if headlines := list(_headlines(run, main)):
        yield Headlines(headlines)


def trust(coverage: Interval) -> tuple[Tone, str]:
    """Whether 90% ellipses that held this share of the true positions can be trusted."""
    if coverage.high < _STATED:
        return "bad", "The ellipses are too small"
    if coverage.low > _STATED:
        return "good", "The ellipses are safe, if larger than they need be"
    if coverage.low >= _LEAST_SURE:
        return "good", "The ellipses can be trusted"
    return "warning", "There are too few events to be sure of the ellipses"


def _main_test(run: ReportedRun) -> _MainTest | None:
    whole, sparse = run.tests.relocations.get(("event", 0)), run.tests.by_size(ORDINARY_SPARSE)
    if whole and (whole.events >= FEWEST_EVENTS or not sparse):
        return _MainTest(whole)
    if not sparse:
        return None
    size = min(sparse, key=lambda stations: abs(stations - _SPARSE_STATIONS))
    return _MainTest(sparse[size], size)


def _is_better(run: ReportedRun, main: _MainTest | None) -> Answer:
    """The main test's verdict. If that is not clear, the next one that is goes with it."""
    verdicts = list(_verdicts(run, main)) or [("warning", "It could not be validated")]
    tone, verdict = verdicts[0]
    if tone == "notice" and (clear := [text for how, text in verdicts if how in ("good", "bad")]):
        verdict = f"{clear[0]}; {verdict[0].lower()}{verdict[1:]}"
    if (published := run.metrics.get("learning", {}).get("published", "kriged")) != "kriged":
        instead = "the 3-D model alone" if published == "model" else "no correction"
        tone, verdict = "bad", f"What was learned did harm, so the run gives {instead}"
    points = _gains(run, main) if main else ["No event could be relocated to test it."]
    return Answer("Is this run better?", tone, verdict, [*points, *_against_previous(run)])


def _verdicts(run: ReportedRun, main: _MainTest | None) -> Iterator[tuple[Tone, str]]:
    tests = [main] if main else []
    if sparse := run.tests.by_size("sparse"):
        tests.append(_MainTest(sparse[min(sparse)], min(sparse)))
    for located, size in tests:
        subject = f"With {size} stations, locations are" if size else "Locations are"
        yield _verdict(located.figures("kriged")["gain_km"], located.median_km("none"), subject)
    if scatter_s := run.tests.scatter_s():
        yield _verdict(run.tests.scatter_gain_s("none"), scatter_s["none"].value, "Times are")


def _gains(run: ReportedRun, main: _MainTest) -> list[str]:
    located, size = main
    now_km, count = located.median_km("kriged"), located.events
    if size:
        points = [
            f"{counted(count, 'event')}, located with {size} stations, come within a median of "
            f"{now_km:.1f} km of where all their stations put them."
        ]
    else:
        gt_km = run.tests.references.gt_km.median()
        points = [
            f"{counted(count, 'reference event')}, each left out, are a median of {now_km:.1f} km "
            f"off. They are known to about {gt_km:g} km, so even perfect locations could seem "
            f"{gt_km / RAYLEIGH_95 * _RAYLEIGH_MEDIAN:.1f} km off."
        ]
    for kind, name in (("none", kind_names(run)["none"]), ("station_terms", "station terms")):
        if kind in located.rows:
            gain_km = located.figures("kriged", kind)["gain_km"]
            gain = f": the run gains {span(gain_km, '.1f')} km, at 95%" * math.isfinite(gain_km.low)
            points.append(f"With {name} it is {located.median_km(kind):.1f} km{gain}.")
    if size and (few := run.tests.relocations.get(("event", 0))):
        points.append(
            f"Its {counted(few.events, 'reference event')}, too few to judge by, went from a "
            f"median of {few.median_km('none'):.1f} to {few.median_km('kriged'):.1f} km off."
        )
    return points


def _verdict(gain: Interval, before: float, subject: str) -> tuple[Tone, str]:
    if math.isnan(gain.low):
        return "warning", "There are too few events to say"
    if gain.low > 0:
        return "good", f"{subject} {gain.value / before:.0%} better"
    if gain.high < 0:
        return "bad", f"{subject} worse"
    return "notice", f"{subject} not clearly better"


def _against_previous(run: ReportedRun) -> Iterator[Text]:
    try:
        changes = score_changes(run.previous.tests, run.tests) if run.previous else {}
    except SsscError:  # the section on changes says why
        return
    if changes:
        better = sum(score.change.high < 0 for score in changes.values())
        worse = sum(score.change.low > 0 for score in changes.values())
        tally = f"{better} of {counted(len(changes), 'score')} clearly improved"
        to_changes = Link.to_section("previous run", "Changes")
        yield ["Since the ", to_changes, f", {tally}, and {worse} got worse."]


def _where_to_trust(run: ReportedRun, main: _MainTest | None) -> Answer:
    points: list[Text] = []
    verdict: tuple[Tone, str] = "warning", "Its ellipses have not been tested"
    if main:
        figures = main.located.figures("kriged")
        verdict = trust(figures["coverage_90"])
        points.append(_coverage(figures, is_ordinary=main.sparse_stations > 0))
        if main.sparse_stations and verdict[0] == "good":
            verdict = "good", f"{verdict[1]}, as far as ordinary events can show"
    far = run.tests.relocations.get(("neighbourhood", 0))
    if far and far.events >= FEWEST_EVENTS:
        within_km = run.metrics["tests"]["neighbourhood"]["within_km"]
        coverage = far.figures("kriged")["coverage_90"]
        if coverage.high < _STATED and verdict[0] == "good":
            verdict = "notice", "The ellipses hold only near the events that it learned from"
        points.append(
            f"With no event within {within_km:g} km to learn from, the median is "
            f"{far.median_km('kriged'):.1f} km and {coverage.value:.0%} of the ellipses hold"
            + ", which is too few" * (coverage.high < _STATED)
            + "."
        )
    if run.tests.by_phase:
        to_map = Link.to_section("map of expected error", "Expected error")
        points.append([f"{_extent(run)} Trust it less elsewhere: see the ", to_map, "."])
        if run.tests.references.empty:
            points.append("With no reference event, a shift of the whole bulletin cannot be seen.")
    return Answer("Where can I trust it?", *verdict, points)


def _what_to_fix(run: ReportedRun, fixes: list[Text]) -> Answer:
    question = "What should I fix?"
    if fixes:
        tone: Tone = "bad" if run.metrics["warnings"] else "warning"
        verdict = f"{counted(len(fixes), 'thing')} to check"
        return Answer(question, tone, verdict, fixes[:_MOST_FIXES])
    if not run.tests.by_phase:
        advice = "Ingest a bulletin of events with their picks, and calibrate again."
        return Answer(question, "warning", "No pick could be tested", [advice])
    checks = (
        "The checks look for wrong reference events, faulty clocks, stations that pick badly, and "
        "picks that fit no model."
    )
    return Answer(question, "good", "Nothing was found amiss", [checks])


def _coverage(figures: dict[str, Interval], is_ordinary: bool) -> str:
    share = f"{figures['coverage_90'].value:.0%}"
    if is_ordinary:
        return f"{share} of the sparse networks' 90% ellipses hold the whole network's epicentre."
    widened = (
        f"{share} of the 90% ellipses hold the reference position, once they are widened by that "
        "position's own error"
    )
    bare = figures.get("bare_coverage_90")
    return f"{widened}. As they stand, {bare.value:.0%} do." if bare else f"{widened}."


def _extent(run: ReportedRun) -> str:
    """Where the events that were learned from are, but for the outer 5% on each side."""
    events = run.relocated if len(run.relocated) else run.tests.picks.drop_duplicates("event")
    middle = sphere.coordinates(sphere.unit_vectors(events.latitude, events.longitude).mean(axis=0))
    longitude = sphere.wrap_longitude(events.longitude, float(middle[1]))
    bounds = np.nanpercentile([events.latitude, longitude, events.depth_km], [5, 95], axis=1).T
    south, north = (f"{abs(deg):.1f}°{'SN'[int(deg >= 0)]}" for deg in bounds[0])
    west, east = (
        f"{abs(deg):.1f}°{'WE'[int(deg >= 0)]}" for deg in sphere.wrap_longitude(bounds[1])
    )
    return (
        f"It learned mostly from {south} to {north} and {west} to {east}, down to "
        f"{bounds[2, 1]:.0f} km."
    )


def _headlines(run: ReportedRun, main: _MainTest | None) -> Iterator[Headline]:
    def headline(by_kind: dict[str, float], form: str, label: str) -> Headline:
        terms = by_kind.get("station_terms")
        detail = "" if terms is None else f"{terms:{form}} with station terms"
        return Headline(f"{by_kind['none']:{form}} → {by_kind['kriged']:{form}}", label, detail)

    def medians(located: Relocations, column: str) -> dict[str, float]:
        return {kind: rows[column].median() for kind, rows in located.rows.items()}

    if main:
        located, size = main
        label = f"km off, with {size} stations" if size else "km, median mislocation"
        yield headline(medians(located, "mislocation_km"), ".1f", label)
        if not size and (sparse := run.tests.by_size("sparse")):
            label = f"km, with {min(sparse)} stations"
            yield headline(medians(sparse[min(sparse)], "mislocation_km"), ".1f", label)
        yield headline(medians(located, "ellipse_km2"), ",.0f", "km², median ellipse")
    if scatter_s := run.tests.scatter_s():
        values_s = {kind: found.value for kind, found in scatter_s.items()}
        yield headline(values_s, ".2f", "s, scatter of first P")
    elif scores := run.metrics["residuals"]:
        phase = max(scores, key=lambda name: scores[name]["none"]["count"])
        rms_s = {kind: figures["rms_s"] for kind, figures in scores[phase].items()}
        yield headline(rms_s, ".2f", f"s, rms residual of {phase}")
