"""The opening: how much better locations are, on how many events, and whether ellipses hold."""

import math
from collections.abc import Iterator

from data_catalog.store.calibration.findings import Findings, Relocations
from sssc_core.learning.priors import RAYLEIGH_95
from sssc_core.validation.intervals import Interval
from sssc_report.calibration.words import counted, listed, span
from sssc_report.page import Block, Headline, Headlines, Paragraph, Tone

_STATED = 0.9
_LEAST_SURE = 0.7  # with an interval that reaches below this, coverage says little
_RAYLEIGH_MEDIAN = math.sqrt(2 * math.log(2))


def blocks(findings: Findings) -> Iterator[Block]:
    """The verdict in words, the figures behind it, and whatever the reader should beware of."""
    if located := findings.relocations.get(("event", 0)):
        tone, verdict = _gain(findings, located)
        are_too_small = located.figures["kriged"]["coverage_90"].high < _STATED
        yield Paragraph(verdict, "warning" if are_too_small and tone != "bad" else tone)
        yield _location_headlines(located, tone)
        yield Paragraph(" ".join(_caveats(findings, located)))
    elif findings.by_phase:
        yield Headlines(list(_residual_headlines(findings)))
    for note in findings.metrics["notes"]:
        yield Paragraph(note, "warning")
    if len(suspects := findings.suspects):
        count = counted(len(suspects), "suspect station")
        yield Paragraph(f"{count}: {listed(list(suspects.index))}. See Stations.", "warning")


def trust(coverage: Interval) -> tuple[Tone, str]:
    """Whether 90% ellipses that held this share of the reference positions can be trusted."""
    if coverage.high < _STATED:
        return "bad", "The ellipses are too small"
    if coverage.low > _STATED:
        return "good", "The ellipses are safe, if larger than they need be"
    if coverage.low >= _LEAST_SURE:
        return "good", "The ellipses can be trusted"
    return "warning", "There are too few events to be sure of the ellipses"


def _gain(findings: Findings, located: Relocations) -> tuple[Tone, str]:
    before, after = located.figures["none"], located.figures["kriged"]
    was_km, now_km = (kind["median_mislocation_km"].value for kind in (before, after))
    gain, coverage = after["gain_km"], after["coverage_90"]
    tone: Tone = "warning"
    if math.isnan(gain.low):
        opening = "There are too few events to say whether locations are better"
    elif gain.low > 0:
        tone, opening = "good", f"Locations are {1 - now_km / was_km:.0%} better"
    elif gain.high < 0:
        tone, opening = "bad", "Locations are worse with the corrections"
    else:
        tone, opening = (
            "notice",
            "With all their stations, events are not clearly better located",
        )
    doubt = "" if math.isnan(gain.low) else f" (a gain of {span(gain, '.1f')} km, at 95%)"
    return tone, (
        f"{opening}: on {counted(located.events, 'reference event')}, each left out of its own "
        f"corrections, the median mislocation goes from {was_km:.1f} km with "
        f"{findings.cubes.reference_name} to {now_km:.1f} km{doubt}. {trust(coverage)[1]}: "
        f"{coverage.value:.0%} of the 90% ellipses hold the reference position."
    )


def _location_headlines(located: Relocations, tone: Tone) -> Headlines:
    before, after = located.figures["none"], located.figures["kriged"]

    def change(name: str, form: str) -> str:
        return f"{before[name].value:{form}} → {after[name].value:{form}}"

    def share(name: str, label: str, colour: Tone) -> Headline:
        found = after[name]
        detail = "" if math.isnan(found.low) else f"{span(found, '.0%')}, at 95%"
        return Headline(f"{found.value:.0%}", label, detail, colour)

    events = f"of {counted(located.events, 'event')}"
    smaller = f"smaller for {after['smaller_ellipses'].value:.0%} of events"
    return Headlines(
        [
            Headline(
                change("median_mislocation_km", ".1f"), "km, median mislocation", events, tone
            ),
            share("improved", "of events are nearer", "plain"),
            Headline(change("median_ellipse_km2", ",.0f"), "km², median ellipse", smaller),
            share("coverage_90", "lie in their 90% ellipse", trust(after["coverage_90"])[0]),
        ]
    )


def _caveats(findings: Findings, located: Relocations) -> Iterator[str]:
    def medians(test: Relocations) -> list[float]:
        return [test.figures[kind]["median_mislocation_km"].value for kind in ("none", "kriged")]

    sparse = [
        "from {:.1f} to {:.1f} km with {} stations".format(*medians(other), size)
        for (test, size), other in findings.relocations.items()
        if test == "sparse"
    ]
    if sparse:
        yield f"On sparse networks, the median goes {', '.join(sparse)}."
    if far := findings.relocations.get(("neighbourhood", 0)):
        within_km = findings.metrics["tests"]["neighbourhood"]["within_km"]
        coverage = far.figures["kriged"]["coverage_90"]
        too_few = ", which is too few" if coverage.high < _STATED else ""
        yield (
            f"With no reference event within {within_km:g} km, the median is "
            f"{medians(far)[1]:.1f} km and {coverage.value:.0%} of the ellipses hold{too_few}."
        )
    names = located.rows["none"].index.get_level_values("event")
    gt_km = findings.events.gt_km[findings.events.event.isin(names)].median()
    yield (
        f"The reference positions are themselves known to about {gt_km:g} km, so even perfect "
        f"locations could seem {gt_km / RAYLEIGH_95 * _RAYLEIGH_MEDIAN:.1f} km off."
    )


def _residual_headlines(findings: Findings) -> Iterator[Headline]:
    for phase, kinds in findings.metrics["residuals"].items():
        value = f"{kinds['none']['rms_s']:.2f} → {kinds['kriged']['rms_s']:.2f}\u00a0s"
        picks = f"{counted(kinds['none']['count'], 'pick')}, each event left out"
        yield Headline(value, f"rms residual of {phase}", picks)
