"""What changed since the previous run."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.errors import SsscError
from sssc_core.validation import changes
from sssc_report.calibration.faults import station_faults
from sssc_report.calibration.words import counted, listed, with_interval
from sssc_report.page import Block, Details, Facts, Paragraph, Table

_MOST_MOVED = 20


def blocks(run: ReportedRun) -> Iterator[Block]:
    """The data and settings that differ, and what that did to the scores and the corrections."""
    try:
        if run.previous:
            yield from _compared(run.previous, run)
        else:
            yield Paragraph("The project keeps no earlier published run to compare this one with.")
    except SsscError as error:
        yield Paragraph(f"The previous run cannot be read: {error}", "warning")


def _compared(old: ReportedRun, new: ReportedRun) -> Iterator[Block]:
    was, now = (run.run.record for run in (old, new))
    facts = {
        "Previous run": old.run.name,
        "Reference events": _turnover(old.tests.references, new.tests.references, "event"),
        "All events": f"{len(old.tests.events):,} → {len(new.tests.events):,}",
        "Stations": _turnover(old.tests.stations, new.tests.stations, "station"),
        "3-D model": "the same" if was["inputs"]["model"] == now["inputs"]["model"] else "changed",
    }
    if was["version"] != now["version"]:
        facts["Software"] = f"sssc {was['version']} → {now['version']}"
    if fresh := sorted(station_faults(new).keys() - station_faults(old).keys()):
        facts["Newly suspect"] = listed(fresh)
    for name, *values in changes.changed_settings(old.settings, new.settings):
        facts[name] = " → ".join("not set" if value is None else str(value) for value in values)
    yield Facts(facts)

    if scores := changes.score_changes(old.tests, new.tests):
        rows = [(name, *s[:3], with_interval(s.change, "+.2f")) for name, s in scores.items()]
        yield Table(
            pd.DataFrame(rows, columns=["Score", "Events", "Previous", "Now", "Change"]),
            "On the events that both runs have, with the paired 95% interval. Lower is better.",
            {"Previous": ".2f", "Now": ".2f"},
            [score.change.low > 0 for score in scores.values()],
        )
    headings = ["Station", "Phase", "RMS change (s)", "Largest change (s)"]
    if len(moved := pd.DataFrame(sorted(_movements(old, new)), columns=headings)):
        yield Paragraph(
            f"At {new.depth_km:g} km depth, the median station's corrections moved by "
            f"{moved['RMS change (s)'].median():.2f} s rms."
        )
        most = Table(moved.nlargest(_MOST_MOVED, "RMS change (s)"), "", dict.fromkeys(moved, ".2f"))
        yield Details("The corrections that moved most", [most])


def _movements(old: ReportedRun, new: ReportedRun) -> Iterator[tuple[str, str, float, float]]:
    """How far the corrections moved on the plane that is shown, where the runs share its nodes."""
    for phase, grid in new.cubes.grids.items():
        if grid == old.cubes.grids.get(phase) and new.depth_km in old.cubes.depths_km:
            for name in new.cubes.stations.keys() & old.cubes.stations.keys():
                planes = (run.plane(name, phase, "correction", new.depth_km) for run in (old, new))
                yield name, phase, *changes.movement_s(*planes)


def _turnover(before: pd.DataFrame, after: pd.DataFrame, key: str) -> str:
    found = changes.turnover(before, after, key)._asdict()
    lines = [f"{len(names):,} {what}: {listed(names)}" for what, names in found.items() if names]
    if not lines:
        return f"the same {counted(len(after), key)}"
    return "\n".join([f"{len(before):,} → {len(after):,}", *lines])
