"""`sssc locate` with ak135 alone, against the ISC's and the IDC's own solutions.

SSSC_DATA=... python -m benchmarks.global_bulletins
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import sssc
from sssc_core.location.array_biases import fit_array_biases, without_array_biases
from sssc_core.sphere import offset_km, unit_vectors

NOT_BODY_WAVES = ["LR", "LQ", "L", "Rg", "T", "I", "A", "IAmb", "IVMs_BB", "Lmax", "LmV"]
FIRST_P = ["P", "Pn", "Pg", "Pb"]
DEPTH_PHASES = ["pP", "sP", "sS", "pwP"]


class RealBulletin:
    """One of the sets under `SSSC_DATA`, and a project with nothing in it but ak135."""

    def __init__(self, name: str, project: Path) -> None:
        folder, self.project = Path(os.environ["SSSC_DATA"]) / "picks" / name, project
        self.stations, self.events, self.picks = (
            pd.read_csv(folder / f"{table}.csv", dtype={"event": str})
            for table in ("stations", "events", "picks")
        )

    def locate(self, picks: pd.DataFrame, fix_depth: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The events by name, with `inside` and `depth_error_km`, and the account of the picks."""
        given, out = self.events[self.events.event.isin(picks.event)], self.project / "picks.csv"
        options = {"corrections": "none", "fix_depth": fix_depth, "project": self.project}
        events = sssc.locate([self.stations, given, picks], picks_out=out, **options)
        events, given = events.set_index("event"), given.set_index("event").loc[events.event]
        ends = (unit_vectors(table.latitude, table.longitude) for table in (events, given))
        (east, north), strike = offset_km(*ends).T, np.radians(events.azimuth_deg)
        along = (east * np.sin(strike) + north * np.cos(strike)) / events.semi_major_km
        across = (east * np.cos(strike) - north * np.sin(strike)) / events.semi_minor_km
        events["inside"] = (np.hypot(along, across) < 1).astype(float).where(along.notna())
        events["depth_error_km"] = (events.depth_km - given.depth_km).abs()
        return events, pd.read_csv(out, dtype={"event": str}).fillna({"note": ""})


def summary(events: pd.DataFrame) -> str:
    """How many are located, how far off, and how often the ellipse holds the agency's epicentre."""
    return (
        f"{events.latitude.count()} of {len(events)} located, "
        f"median {events.shift_km.median():.1f} km off, {events.inside.mean():.0%} inside"
    )


def isc_global(bulletin: RealBulletin) -> None:
    """All phases, and then only the two earliest arrays."""
    picks, by_event = bulletin.picks, bulletin.picks.groupby("event")
    events, account = bulletin.locate(picks, fix_depth=False)
    large = events[by_event.station.nunique().reindex(events.index) >= 20]
    body = account[account.event.isin(large.index) & ~account.phase.isin(NOT_BODY_WAVES)]
    distinct = body[~body.note.str.contains("repeats")]
    print("All events:", summary(events))
    print("With 20 stations:", summary(large))
    print(f"  body-wave picks used, repeats aside: {(distinct.note == '').mean():.1%}")
    counts = picks.event[picks.phase.isin(DEPTH_PHASES)].value_counts()
    deep = events.depth_error_km[counts.index[counts >= 5]]
    print(f"With five depth phases: {len(deep)} events, median {deep.median():.1f} km off in depth")

    beams = picks[picks.phase.isin(FIRST_P)].dropna().sort_values("time")
    two = beams.drop_duplicates(["event", "station"]).groupby("event").head(2)
    two = two[two.event.duplicated(keep=False)]
    print("Two arrays, depth held:", summary(bulletin.locate(two, fix_depth=True)[0]))

    is_beam = account.phase.isin(FIRST_P) & account.slowness_s_deg.notna() & (account.note == "")
    print_array_biases(large.reset_index(), account[is_beam & account.event.isin(large.index)])


def print_array_biases(events: pd.DataFrame, beams: pd.DataFrame) -> None:
    """The beams' residuals, before and after biases that were fitted without their events."""
    read, before, after = ["backazimuth_deg", "slowness_s_deg"], [], []
    for fold in range(5):
        is_new = beams.event.isin(events.event[fold::5])
        biases = fit_array_biases(events, beams[~is_new])
        new = beams[is_new & beams.station.isin(biases.station)]
        before.append(new[["backazimuth_residual_deg", "slowness_residual_s_deg"]].to_numpy())
        after.append(before[-1] - (new[read] - without_array_biases(new, biases)[read]).to_numpy())
    for name, residuals in ("as read", before), ("less the biases", after):
        degrees, s_deg = np.nanmedian(np.abs(np.vstack(residuals)), axis=0)
        print(f"  median beam residual, {name}: {degrees:.1f}°, {s_deg:.2f} s/deg")


def main() -> None:
    """Print the figures of docs/locating.md."""
    with TemporaryDirectory() as folder:
        project = sssc.init(folder)
        (project / "sssc.toml").write_text('[model]\nreference = "ak135"\n')
        isc_global(RealBulletin("isc_global", project))
        arrays = RealBulletin("ims_arrays", project)
        events = arrays.locate(arrays.picks, fix_depth=True)[0]
        print("ims_arrays, depth held:", summary(events))
        print(events.note[events.latitude.isna()].str.split(";").str[0].value_counts().to_string())
        for stations, some in events[events.latitude.notna()].groupby(
            events.stations_used.clip(upper=3)
        ):
            print(f"  {stations}{' or more' * (stations == 3)} stations:", summary(some))


if __name__ == "__main__":
    main()
