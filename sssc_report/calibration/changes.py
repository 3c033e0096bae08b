"""What changed since the previous run."""

from collections.abc import Iterator

import pandas as pd

from data_catalog.store.calibration.findings import Findings
from sssc_core.errors import SsscError
from sssc_core.validation import changes
from sssc_report.calibration.words import counted, listed, with_interval
from sssc_report.page import Block, Details, Facts, Paragraph, Table

_MOST_MOVED = 20


def blocks(findings: Findings) -> Iterator[Block]:
    """The data and settings that differ, and what that did to the scores and the corrections."""
    try:
        if findings.previous:
            yield from _compared(findings.previous, findings)
        else:
            yield Paragraph("The project keeps no earlier published run to compare this one with.")
    except SsscError as error:
        yield Paragraph(f"The previous run cannot be read: {error}", "warning")


def _compared(old: Findings, new: Findings) -> Iterator[Block]:
    was, now = (run.run.record for run in (old, new))
    facts = {
        "Previous run": old.run.name,
        "Reference events": _turnover(old.events, new.events, "event"),
        "Stations": _turnover(old.stations, new.stations, "station"),
        "Picks used": f"{len(old.residuals):,} → {len(new.residuals):,}",
        "3-D model": "the same" if was["inputs"]["model"] == now["inputs"]["model"] else "changed",
    }
    if was["version"] != now["version"]:
        facts["Software"] = f"sssc {was['version']} → {now['version']}"
    if fresh := list(new.suspects.index.difference(old.suspects.index)):
        facts["Newly suspect"] = listed(fresh)
    for name, *values in changes.changed_settings(old.settings, new.settings):
        facts[name] = " → ".join("not set" if value is None else str(value) for value in values)
    yield Facts(facts)

    by_phase = changes.residual_shifts(old.residuals, new.residuals)
    shifts = {f"RMS residual of {phase} (s)": shift for phase, shift in by_phase.items()}
    if located := changes.location_shift(old.locations, new.locations):
        shifts = {"Median mislocation (km)": located} | shifts
    if shifts:
        rows = [(name, *s[:3], with_interval(s.change, "+.2f")) for name, s in shifts.items()]
        yield Table(
            pd.DataFrame(rows, columns=["Score", "Events", "Previous", "Now", "Change"]),
            "On the events that both runs have, with the paired 95% interval. Lower is better.",
            {"Previous": ".2f", "Now": ".2f"},
            [shift.change.low > 0 for shift in shifts.values()],
        )
    if len(moved := new.moved_since(old)):
        moved.columns = ["Station", "Phase", "RMS change (s)", "Largest change (s)"]
        yield Paragraph(
            f"At {new.depth_km:g} km depth, the median station's corrections moved by "
            f"{moved['RMS change (s)'].median():.2f} s rms."
        )
        most = Table(moved.nlargest(_MOST_MOVED, "RMS change (s)"), "", dict.fromkeys(moved, ".2f"))
        yield Details("The corrections that moved most", [most])


def _turnover(before: pd.DataFrame, after: pd.DataFrame, key: str) -> str:
    found = changes.turnover(before, after, key)._asdict()
    lines = [f"{len(names):,} {what}: {listed(names)}" for what, names in found.items() if names]
    if not lines:
        return f"the same {counted(len(after), key)}"
    return "\n".join([f"{len(before):,} → {len(after):,}", *lines])
