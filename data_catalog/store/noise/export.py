"""What leaves a project: its stacks as SAC files, and its clock errors as rules for grooming."""

from pathlib import Path

import pandas as pd
import tomli_w

from data_catalog.files import write_text
from data_catalog.store.noise.results import NoiseFolder
from data_catalog.store.noise.sac import Correlation, file_stem, write_sac
from data_catalog.store.noise.stacks import Stacks
from sssc_core.noise.correlation import SEASONS, lag_sides

_CLOCKS_HEADING = """\
# Clock errors that "sssc noise clocks" found{source}. Add this file to the end of grooming.toml,
# and each offset_s is taken off that station's picks from its start up to its end.
"""


def export_stacks(
    results: NoiseFolder, folder: Path, *, seasons: bool, symmetric: bool
) -> list[Path]:
    """Write `BAND/COR_A_B.SAC`, and with `seasons` also `BAND/SEASON/COR_A_B.SAC`."""
    results.require("correlate")
    stacks, written = Stacks(results), []
    season_days = stacks.season_days()
    for number, row in enumerate(results.read("pairs").itertuples()):
        pair, ends = (row.station1, row.station2), (row.lat1, row.lon1, row.lat2, row.lon2)
        for band, name in enumerate(stacks.bands):
            sums = [("", row.days, stacks.full(number, band))]
            if seasons:
                each = SEASONS, season_days[number], stacks.seasonal(number, band)
                sums += [season for season in zip(*each, strict=True) if season[1]]
            for season, days, samples in sums:
                begin_s = 0.0 if symmetric else -(samples.size // 2) * stacks.step_s
                lags = lag_sides(samples).mean(axis=0) if symmetric else samples
                stack = Correlation(lags, begin_s, stacks.step_s, row.distance_km, ends, days)
                path = folder / str(name) / season / f"COR_{'_'.join(map(file_stem, pair))}.SAC"
                write_sac(path, stack, pair, results.settings.synthetic)
                written.append(path)
    return written


def write_clock_rules(path: Path, periods: pd.DataFrame, synthetic: bool) -> None:
    """Write a `[[clock]]` table for each period, in a form that can follow any others."""
    entries = (
        f"\n[[clock]]\n{tomli_w.dumps(rule | {end: rule[end].date() for end in ('start', 'end')})}"
        for rule in periods.to_dict("records")
    )
    heading = _CLOCKS_HEADING.format(source=" in synthetic data" * synthetic)
    write_text(path, "".join([heading, *entries]))
