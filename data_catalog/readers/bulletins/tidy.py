"""What is done to every file's records, whatever its format."""

from collections.abc import Sequence

import pandas as pd

from data_catalog.readers.bulletins.collector import AMPLITUDES
from data_catalog.readers.bulletins.phases import is_amplitude, modern_phase
from sssc_core.records import Records, author_ranks, split_seed_ids

# Outside these a number stands for "none", as -9.9, 9.99 and 99.9 do in one program or another.
LEAST_MAGNITUDE, MOST_MAGNITUDE = -8.0, 9.9
MOST_SLOWNESS_S_DEG = 500.0  # that of sound in air is about 330


def tidy(records: Records, authors: Sequence[str]) -> None:
    """Modernise names, clear placeholders, and choose one origin of each event."""
    picks, origins = records.picks, records.origins
    said = picks.phase.where(picks.phase != "", picks.reported_phase)
    picks["phase"] = said.map({name: modern_phase(name) for name in said.unique()}).astype(str)
    picks["network"], picks["code"] = split_seed_ids(picks.network, picks.code)
    _clear_placeholders(picks)
    names = picks.phase.unique()
    for cause, no_onsets in (
        (AMPLITUDES, [name for name in names if is_amplitude(name)]),
        ("placeholders named PFAKE", ["PFAKE"]),
    ):
        if (out := picks.phase.isin(no_onsets)).any():
            records.left_out[cause] += int(out.sum())
            picks = picks[~out].reset_index(drop=True)
    records.picks = picks
    is_magnitude = origins.magnitude.between(LEAST_MAGNITUDE, MOST_MAGNITUDE, inclusive="neither")
    origins["magnitude"] = origins.magnitude.where(is_magnitude)
    ranked = origins.assign(
        located=origins.latitude.notna(),
        rank=author_ranks(origins.author, authors),
        reference=origins.gt_km.notna(),
    ).sort_values(["located", "rank", "reference", "chosen"], kind="stable")
    best = ranked[~ranked.rejected].drop_duplicates("event", keep="last")
    origins["chosen"] = origins.index.isin(best.index)


def are_perhaps_km(elevation_m: pd.Series) -> bool:
    """Whether elevations are all as low as they would be in km, and are given as finely."""
    return bool(elevation_m.abs().max() < 9 and ((elevation_m * 10).round(6) % 1 > 0).any())


def _clear_placeholders(picks: pd.DataFrame) -> None:
    """Programs write 0 or -1 for a measurement that was not made."""
    slowness, backazimuth = picks.slowness_s_deg, picks.backazimuth_deg
    measured = backazimuth.between(-180, 360) & (backazimuth != -1)
    measured &= ~((backazimuth == 0) & (slowness == 0))
    picks["backazimuth_deg"] = backazimuth.mask(backazimuth < 0, backazimuth + 360).where(measured)
    picks["slowness_s_deg"] = slowness.where((slowness > 0) & (slowness < MOST_SLOWNESS_S_DEG))
    picks["weight"] = picks.weight.where(picks.weight >= 0)
    for sigma, value in (
        ("sigma_s", "time_s"),
        ("backazimuth_sigma_deg", "backazimuth_deg"),
        ("slowness_sigma_s_deg", "slowness_s_deg"),
    ):
        picks[sigma] = picks[sigma].where((picks[sigma] > 0) & picks[value].notna())
