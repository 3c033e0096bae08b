"""What the run learned from and why, and the seismicity before and after."""

from collections.abc import Iterator
from dataclasses import replace

from data_catalog.store.calibration.reported import ReportedRun
from sssc_report.location.hypocentres import before_and_after
from sssc_report.page import Block, Facts, Paragraph

_MOST_DRAWN = 20_000


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The run's notes, with its picks by phase."""
    for note in run.metrics["notes"]:
        if note not in run.metrics["warnings"]:
            yield Paragraph(note)
    if run.has_bulletin and (picks := run.metrics["learning"]["picks"]):
        events = {"all": "the whole bulletin", "reference": "reference events alone"}
        yield Facts(
            {
                "Learned from": events[run.metrics["learning"]["events"]],
                "Asked for": f'[kriging] events = "{run.settings["kriging"]["events"]}"',
                "Picks": ", ".join(f"{count:,} {phase}" for phase, count in picks.items()),
            }
        )


def seismicity(run: ReportedRun) -> Iterator[Block]:
    """The bulletin's hypocentres, and the relocated ones, in map and section."""
    if not len(events := run.relocated):
        return
    after = events.sample(min(len(events), _MOST_DRAWN), random_state=0)
    before = run.tests.events.set_index("event").reindex(after.index)
    yield Paragraph(
        f"Of the events that were learned from, {len(events):,} are relocated in the run's "
        f"relocated.csv. The median epicentre moved {events.shift_km.median():.1f} km, and the "
        f"median depth changed by {(after.depth_km - before.depth_km).abs().median():.1f} km. "
        "These events helped to make their own corrections, so this is a result and not a test."
    )
    plot = before_and_after(before, after, run.tests.stations)
    sample = f" {_MOST_DRAWN:,} events are drawn, at random." * (len(events) > _MOST_DRAWN)
    yield replace(plot, caption=plot.caption + sample)
