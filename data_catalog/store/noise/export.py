"""Writing a project's stacks as SAC files."""

from pathlib import Path

from data_catalog.store.noise.results import Results
from data_catalog.store.noise.sac import Correlation, file_stem, write_sac
from data_catalog.store.noise.stacks import Stacks
from sssc_core.noise import correlation


def export_stacks(results: Results, folder: Path, *, seasons: bool, symmetric: bool) -> list[Path]:
    """Write `BAND/COR_A_B.SAC`, and with `seasons` also `BAND/SEASON/COR_A_B.SAC`."""
    results.require("correlate")
    stacks, written = Stacks(results), []
    season_days = stacks.season_days()
    for number, row in enumerate(results.read("pairs").itertuples()):
        pair, ends = (row.station1, row.station2), (row.lat1, row.lon1, row.lat2, row.lon2)
        for band, name in enumerate(stacks.bands):
            sums = [("", row.days, stacks.full(number, band))]
            if seasons:
                each = correlation.SEASONS, season_days[number], stacks.seasonal(number, band)
                sums += [season for season in zip(*each, strict=True) if season[1]]
            for season, days, samples in sums:
                begin_s = 0.0 if symmetric else -(samples.size // 2) * stacks.step_s
                lags = correlation.symmetric(samples) if symmetric else samples
                stack = Correlation(lags, begin_s, stacks.step_s, row.distance_km, ends, days)
                path = folder / str(name) / season / f"COR_{'_'.join(map(file_stem, pair))}.SAC"
                write_sac(path, stack, pair, results.settings.synthetic)
                written.append(path)
    return written
