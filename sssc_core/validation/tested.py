"""What a finished run's tables say of the events that it tested."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.learning.selection import BLUNDER
from sssc_core.phases import PHASE_NAMES
from sssc_core.sphere import unit_vectors
from sssc_core.validation import scores, suspects
from sssc_core.validation.intervals import Bootstrap, Interval, interval
from sssc_core.validation.trials import ORDINARY
from sssc_core.validation.variogram import variogram


class Relocations:
    """One test's rows for each kind of time, in step, and their scores with intervals."""

    def __init__(self, locations: pd.DataFrame) -> None:
        self.rows = scores.paired(locations)
        self.names = self.rows["none"].index.get_level_values("event")
        self.events: int = self.names.nunique()

    def figures(self, kind: str, baseline: str = "none") -> dict[str, Interval]:
        """Those of `scores.location_figures`, and the paired fall in the median mislocation."""
        events, rows, before = self._bootstrap, self.rows[kind], self.rows[baseline]
        median_km = events.median(rows.mislocation_km)
        found = {
            "median_mislocation_km": interval(median_km),
            "gain_km": interval(events.median(before.mislocation_km) - median_km),
            "improved": events.share(rows.mislocation_km < before.mislocation_km),
            "median_ellipse_km2": interval(events.median(rows.ellipse_km2)),
            "smaller_ellipses": events.share(rows.ellipse_km2 < before.ellipse_km2),
            "coverage_90": events.share(rows.confidence <= 0.9),
        }
        if "bare_confidence" in rows:  # the first release did not store it
            found["bare_coverage_90"] = events.share(rows.bare_confidence <= 0.9)
        return found

    def median_km(self, kind: str) -> float:
        """The median mislocation."""
        return float(self.rows[kind].mislocation_km.median())

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        return Bootstrap(self.names)


@dataclass(frozen=True, eq=False)
class RunTests:
    """A run's tables. `events` and `residuals` hold the reference events, then the ordinary ones.

    `wrong_references` names the reference events that the other data contradict.
    """

    stations: pd.DataFrame
    events: pd.DataFrame
    residuals: pd.DataFrame
    locations: pd.DataFrame
    left_out: pd.DataFrame
    wrong_references: Collection[str]

    @cached_property
    def references(self) -> pd.DataFrame:
        """The reference events."""
        return self.events[self.events.gt_km.notna()]

    @cached_property
    def picks(self) -> pd.DataFrame:
        """The residuals at calibrated stations, with their events' columns and stations' rows."""
        rows = pd.Index(self.stations.station).get_indexer(self.residuals.station)
        picks = self.residuals.assign(station_row=rows)
        picks = picks if (rows >= 0).all() else picks[rows >= 0].reset_index(drop=True)
        of_events = self.events.set_index("event").loc[picks.event]
        return picks.assign(**{name: values.array for name, values in of_events.items()})

    @cached_property
    def by_phase(self) -> Mapping[str, pd.DataFrame]:
        """The `picks` of each phase that has some."""
        return InPhases(self.picks)

    @cached_property
    def relocations(self) -> dict[tuple[str, int], Relocations]:
        """By test and size of network, for the tests that have a truth and relocated an event."""
        tests = self.locations[self.locations.test != ORDINARY].groupby(["test", "stations"])
        found = {key: Relocations(rows) for key, rows in tests}
        return {key: located for key, located in found.items() if located.events}

    def by_size(self, test: str) -> dict[int, Relocations]:
        """The relocations of a test on sparse networks, by their number of stations."""
        return {size: found for (name, size), found in self.relocations.items() if name == test}

    @cached_property
    def misfits(self) -> pd.Series:
        """By tested event: the size of its residuals, as a multiple of the usual size."""
        return suspects.event_misfits(self.picks)

    @cached_property
    def suspect_stations(self) -> pd.DataFrame:
        """The stations that seem to have a fault, on the evidence of sound events alone."""
        sound = self.misfits.index[~(self.misfits > suspects.MOST_MISFIT)]
        sound = sound.difference(list(self.wrong_references))
        blunders = self.left_out[
            (self.left_out.reason == BLUNDER) & self.left_out.event.isin(sound)
        ]
        picks = self.picks[suspects.COLUMNS][self.picks.event.isin(sound)]
        return suspects.find_suspects(picks, blunders.station.astype(str).value_counts())

    def scatter_s(self) -> dict[str, Interval]:
        """By kind, the `scores.scatter_s` of the ordinary events."""
        return {kind: interval(draws) for kind, draws in self._scatter_draws_s.items()}

    def scatter_gain_s(self, baseline: str) -> Interval:
        """The paired fall in that scatter, from some kind of time to the published one."""
        return interval(self._scatter_draws_s[baseline] - self._scatter_draws_s["kriged"])

    def variograms(self, phase: str) -> dict[str, pd.DataFrame]:
        """Between events and between stations, without the outliers that the solver resists too."""
        columns = [*suspects.COLUMNS, "model_s", "latitude", "longitude", "station_row"]
        picks = self.picks[columns][self.picks.phase == phase]
        picks = picks[suspects.in_sigmas(picks).abs() <= suspects.OUTLIER_SIGMAS]
        stations = unit_vectors(self.stations.latitude, self.stations.longitude)
        return {
            "events": variogram(picks, "station", unit_vectors(picks.latitude, picks.longitude)),
            "stations": variogram(picks, "event", stations[picks.station_row]),
        }

    @cached_property
    def _scatter_draws_s(self) -> dict[str, Floats]:
        ordinary = self.residuals[~self.residuals.event.isin(self.references.event)]
        if not len(first := scores.first_p(ordinary)):
            return {}
        events = Bootstrap(first.event)
        return {
            kind: events.rms(scores.about_event_mean_s(first, f"{kind}_s"))
            for kind in scores.TESTED_KINDS
        }


class InPhases(Mapping[str, pd.DataFrame]):
    """Some picks by phase, in the usual order. A phase's are copied out only when asked for."""

    def __init__(self, picks: pd.DataFrame) -> None:
        self._picks, self._rows = picks, picks.groupby("phase").indices

    def __getitem__(self, phase: str) -> pd.DataFrame:
        return self._picks.iloc[self._rows[phase]]

    def __iter__(self) -> Iterator[str]:
        return (phase for phase in PHASE_NAMES if phase in self._rows)

    def __len__(self) -> int:
        return len(self._rows)
