"""Showing what grooming found, and withdrawing events."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_catalog.catalog.rules import add_withdrawals, read_rules, write_default_rules
from data_catalog.catalog.view import groom_catalog
from data_catalog.writers.tables import write_table
from sssc_core.errors import InputError, did_you_mean
from sssc_core.grooming.findings import Finding
from sssc_core.grooming.rules import RULES_FILE

_MOST_SHOWN = 20


@dataclass(frozen=True)
class Grooming:
    """A table of findings (kind, subject, found, action), and the file that overrides them."""

    findings: pd.DataFrame
    rules_file: Path

    def __str__(self) -> str:
        lines = [] if len(self.findings) else ["Grooming found nothing amiss."]
        for kind, rows in self.findings.groupby("kind", sort=False):
            lines.append(f"{kind} ({len(rows):,})")
            for row in rows.head(_MOST_SHOWN).itertuples():
                lines.append(f"  {row.subject}: {row.found} -> {row.action}")
            if len(rows) > _MOST_SHOWN:
                lines.append(f"  and {len(rows) - _MOST_SHOWN:,} more, which --out lists")
        return "\n".join([*lines, f"The rules are in {self.rules_file}"])


def review(project_folder: Path, out: Path | None = None) -> Grooming:
    """What grooming finds, also written to `out`. Gives the project a file of rules to edit."""
    findings = pd.DataFrame(groom_catalog(project_folder).findings, columns=Finding._fields)
    write_default_rules(project_folder)
    if out is not None:
        write_table(findings, out)
    return Grooming(findings, project_folder / RULES_FILE)


def withdraw_events(project_folder: Path, names: Sequence[str]) -> list[str]:
    """Withdraw events, with any other names that were merged into them. Returns all the names."""
    groomed = groom_catalog(project_folder)
    known = {*groomed.bulletin.events.event, *groomed.merged}
    known |= {rule.name for rule in read_rules(project_folder).event if rule.withdraw}
    for name in names:
        if name not in known:
            raise InputError(f'Event "{name}" is not in the catalog.{did_you_mean(name, known)}')
    twins = [twin for twin, kept in groomed.merged.items() if kept in names]
    add_withdrawals(project_folder, every_name := list(dict.fromkeys([*names, *twins])))
    return every_name
