"""The first screen: is this run better, where can it be trusted, and what should be fixed?"""

import math
from collections.abc import Iterator

import numpy as np

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core import sphere
from sssc_core.errors import SsscError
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


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The three answers, and the figures behind them."""
    fixes, main = things_to_fix(run), _main_test(run)
    to_fix = Answer("What should I fix?", "good", "Nothing was found amiss", [_WHAT_IS_CHECKED])
    if not run.tests.by_phase and not fixes:
        advice = "Ingest a bulletin of events with their picks, and calibrate again."
        to_fix = Answer(to_fix.question, "warning", "There is nothing to learn from", [advice])
    elif fixes:
        verdict = f"{counted(len(fixes), 'thing')} to check"
        to_fix = Answer(to_fix.question, "warning", verdict, fixes[:_MOST_FIXES])
    yield Answers([_is_better(run, main), _where_to_trust(run, main), to_fix])
    if rest := fixes[_MOST_FIXES:]:
        yield Details(f"{len(rest)} more to check", [Paragraph(fix, "warning") for fix in rest])
    if headlines := list(_headlines(run, main)):
        yield Headlines(headlines)


_WHAT_IS_CHECKED = (
    "The checks look for wrong reference events, faulty clocks, stations that pick badly, and "
    "picks that fit no model."
)


def trust(coverage: Interval) -> tuple[Tone, str]:
    """Whether 90% ellipses that held this share of the true positions can be trusted."""
    if coverage.high < _STATED:
        return "bad", "The ellipses are too small"
    if coverage.low > _STATED:
        return "good", "The ellipses are safe, if larger than they need be"
    if coverage.low >= _LEAST_SURE:
        return "good", "The ellipses can be trusted"
    return "warning", "There are too few events to be sure of the ellipses"


# The test that speaks for the run, and its number of stations: 0 for reference events with all.
MainTest = tuple[Relocations, int] | None


def _main_test(run: ReportedRun) -> MainTest:
    whole, sparse = run.tests.relocations.get(("event", 0)), run.tests.by_size(ORDINARY_SPARSE)
    if whole and (whole.events >= FEWEST_EVENTS or not sparse):
        return whole, 0
    if not sparse:
        return None
    size = min(sparse, key=lambda stations: abs(stations - _SPARSE_STATIONS))
    return sparse[size], size


def _is_better(run: ReportedRun, main: MainTest) -> Answer:
    names, scatter_s = kind_names(run), run.tests.scatter_s()
    points: list[Text] = []
    verdicts: list[tuple[Tone, str]] = []
    if main:
        located, size = main
        was_km, now_km = located.median_km("none"), located.median_km("kriged")
        test = (
            f"{counted(located.events, 'event')}, located with {size} stations, come within a "
            f"median of {now_km:.1f} km of where all their stations put them"
            if size
            else f"{counted(located.events, 'reference event')}, each left out of its own "
            f"corrections, have a median mislocation of {now_km:.1f} km"
        )
        gain = located.figures("kriged")["gain_km"]
        points.append(f"{test}. With {names['none']} it is {was_km:.1f} km{_gain(gain)}.")
        subject = "Locations from few stations are" if size else "Locations are"
        verdicts.append(_verdict(gain, was_km, subject))
        if "station_terms" in located.rows:
            gain = located.figures("kriged", "station_terms")["gain_km"]
            terms_km = located.median_km("station_terms")
            points.append(f"With a term for each station it is {terms_km:.1f} km{_gain(gain)}.")
    if scatter_s:
        gain = run.tests.scatter_gain_s("none")
        verdicts.append(_verdict(gain, scatter_s["none"].value, "Travel times are"))
    if not verdicts:
        points.append("No event could be relocated to test it.")
        verdicts.append(("warning", "Its locations are not validated"))
    if len(verdicts) > 1 and verdicts[0][0] == "notice" and verdicts[1][0] != "notice":
        verdicts[0] = "notice", f"{verdicts[1][1]}, but locations are not clearly changed"
    published = run.metrics.get("learning", {}).get("published", "kriged")
    if published != "kriged":
        instead = "the 3-D model alone" if published == "model" else "no correction"
        verdicts[0] = "bad", f"What was learned did harm, so the run gives {instead}"
    return Answer("Is this run better?", *verdicts[0], [*points, *_against_previous(run)])


def _verdict(gain: Interval, before: float, subject: str) -> tuple[Tone, str]:
    if math.isnan(gain.low):
        return "warning", "There are too few events to say"
    if gain.low > 0:
        return "good", f"{subject} {gain.value / before:.0%} better"
    if gain.high < 0:
        return "bad", f"{subject} worse"
    return "notice", f"{subject} not clearly better"


def _gain(gain_km: Interval) -> str:
    return "" if math.isnan(gain_km.low) else f" (a gain of {span(gain_km, '.1f')} km, at 95%)"


def _against_previous(run: ReportedRun) -> Iterator[Text]:
    try:
        changes = score_changes(run.previous.tests, run.tests) if run.previous else {}
    except SsscError:  # the section on changes says why
        return
    if changes:
        better = sum(score.change.high < 0 for score in changes.values())
        worse = sum(score.change.low > 0 for score in changes.values())
        tally = f", {better} of {counted(len(changes), 'score')} clearly improved, and {worse} got worse."
        yield ["Since the ", Link.to_section("previous run", "Changes"), tally]


def _where_to_trust(run: ReportedRun, main: MainTest) -> Answer:
    points: list[Text] = []
    verdict: tuple[Tone, str] = "warning", "Its ellipses have not been tested"
    if main:
        figures = main[0].figures("kriged")
        verdict = trust(figures["coverage_90"])
        points.append(_coverage(figures, is_ordinary=main[1] > 0))
    if far := run.tests.relocations.get(("neighbourhood", 0)):
        within_km = run.metrics["tests"]["neighbourhood"]["within_km"]
        coverage = far.figures("kriged")["coverage_90"]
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


def _headlines(run: ReportedRun, main: MainTest) -> Iterator[Headline]:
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
