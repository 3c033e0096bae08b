"""Reading and writing `grooming.toml`."""

from pathlib import Path

import tomli_w

from data_catalog.files import write_text
from data_catalog.readers.tables import Source
from data_catalog.settings import commented_defaults, read_toml
from sssc_core.grooming.rules import RULES_FILE, GroomingRules, Thresholds

_EXAMPLES = """
## Single cases. Copy an example, and remove each "# ". Times are UTC; start and end are optional.

## Picks with this code were made at that station.
# [[alias]]
# code = "ALQ2"
# station = "ANMO"

## Picks at the surrogate count for the station, shifted by the difference of their 1-D times.
# [[surrogate]]
# station = "MKAR"
# surrogate = "MAKZ"

## Say any of: withdraw = true, author = "ISC", gt_km = 5, reference = false,
## same_as = "another name", distinct = true (it is never taken for another event).
# [[event]]
# name = "20080221.1416.04"
# withdraw = true

## Leave out the picks that match all of: station, event, phase, author, start, end.
# [[drop]]
# station = "ELK"
# start = 2008-02-21
# end = 2008-03-01

## This clock was late by offset_s, which is taken off. An offset of 0 vouches for the clock.
# [[clock]]
# station = "ELK"
# start = 2008-02-21
# end = 2008-03-01
# offset_s = 2.5
"""


def read_rules(project_folder: Path) -> GroomingRules:
    """A project's rules, or the defaults if it has no file of them."""
    path = project_folder / RULES_FILE
    return read_toml(path, GroomingRules) if path.exists() else GroomingRules()


def write_default_rules(project_folder: Path) -> None:
    """Give a project a commented file of rules, unless it has one."""
    if not (path := project_folder / RULES_FILE).exists():
        preamble = (
            '# How the catalog is groomed, shown at the defaults. Remove a "# " to change one.'
        )
        write_text(path, "\n".join([preamble, "", *commented_defaults(Thresholds()), _EXAMPLES]))


def add_withdrawals(project_folder: Path, names: list[str]) -> None:
    """Add to the file of rules an entry that withdraws each of these events."""
    write_default_rules(project_folder)
    done = {rule.name for rule in read_rules(project_folder).event if rule.withdraw}
    entries = [
        f"\n[[event]]\n{tomli_w.dumps({'name': name, 'withdraw': True})}"
        for name in dict.fromkeys(names)
        if name not in done
    ]
    if entries:
        path = project_folder / RULES_FILE
        write_text(path, "".join([*Source(path).lines(), *entries]))
