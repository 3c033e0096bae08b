"""What a run's report shows: its files, and what the core makes of them when it is first asked."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from data_catalog.settings.report import ReportSettings
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.results import read_json, read_result
from data_catalog.store.runs import Run, all_runs, current_run
from sssc_core.arrays import Floats, Ints
from sssc_core.calibration import Surface
from sssc_core.learning.selection import BLUNDER
from sssc_core.phases import is_crustal
from sssc_core.sphere import unit_vectors
from sssc_core.validation import changes, outlook, scores, suspects
from sssc_core.validation.intervals import Bootstrap, Interval, location_intervals
from sssc_core.validation.variogram import variogram

_CALIBRATION_SETTINGS = ("grid", "model", "kriging", "stations", "fit", "invert", "validation")
_NEWER_COLUMNS = ["bare_confidence", "depth_km", "depth_error_km"]


class Relocations(NamedTuple):
    """One test's rows and figures, each by kind, and the number of events behind them."""

    rows: dict[str, pd.DataFrame]
    figures: dict[str, dict[str, Interval]]
    events: int


@dataclass(frozen=True, eq=False)
class Findings:
    """The results of a run that has its metrics, whether or not it is published."""

    run: Run
    cubes: Cubes
    options: ReportSettings

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The content of `metrics.json`."""
        return read_json(self.run.folder, "metrics")

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The tables of settings that the corrections depend on."""
        recorded = self.run.record["settings"]
        return {name: recorded[name] for name in _CALIBRATION_SETTINGS if name in recorded}

    @cached_property
    def previous(self) -> "Findings | None":
        """The published run if it is older than this one, or else the last before that was."""
        earlier = [run for run in all_runs(self.run.project_folder) if run.name < self.run.name]
        run = current_run(self.run.project_folder)
        if run not in earlier:
            run = next((r for r in reversed(earlier) if r.record["status"] == "complete"), None)
        return Findings(run, Cubes(run.folder), self.options) if run else None

    @cached_property
    def priors(self) -> dict[str, Any]:
        """The fitted priors. A run of format 1 has none."""
        return dict(read_json(self.run.folder, "fitted").get("priors", {}))

    @cached_property
    def stations(self) -> pd.DataFrame:
        """The calibrated stations, in the order of the cubes."""
        return read_result(self.run.folder, "stations")

    @cached_property
    def events(self) -> pd.DataFrame:
        """The reference events."""
        return read_result(self.run.folder, "events")

    @cached_property
    def left_out(self) -> pd.DataFrame:
        """The picks that were not used, with the reasons."""
        return read_result(self.run.folder, "left_out")

    @cached_property
    def locations(self) -> pd.DataFrame:
        """The relocations of all tests."""
        table = read_result(self.run.folder, "locations")
        table = table[table.kind != "station_terms"]
        return table.reindex(columns=table.columns.union(_NEWER_COLUMNS, sort=False))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """The picks that were used, with their events' columns and the rows of both ends."""
        picks = read_result(self.run.folder, "residuals")
        picks["event_row"] = pd.Index(self.events.event).get_indexer(picks.event)
        picks["station_row"] = pd.Index(self.stations.station).get_indexer(picks.station)
        return picks.join(self.events.drop(columns="event"), on="event_row")

    @cached_property
    def by_phase(self) -> dict[str, pd.DataFrame]:
        """The `residuals` of each phase that has some."""
        return {p: self.residuals[self.residuals.phase == p] for p in self.metrics["residuals"]}

    @cached_property
    def relocations(self) -> dict[tuple[str, int], Relocations]:
        """By test and size of network, for the tests that relocated an event."""
        found = {}
        for key, table in self.locations.groupby(["test", "stations"]):
            rows = scores.paired(table)
            if len(before := rows["none"]):
                events = Bootstrap(before.index.get_level_values("event"))
                figures = {kind: location_intervals(events, rows[kind], before) for kind in rows}
                found[key] = Relocations(rows, figures, events.events)
        return found

    @cached_property
    def suspects(self) -> pd.DataFrame:
        """The stations that seem to have a fault."""
        blunders = self.left_out.station[self.left_out.reason == BLUNDER].value_counts()
        return suspects.find_suspects(self.residuals, blunders)

    @cached_property
    def depth_km(self) -> float:
        """The depth plane that is shown unless another is asked for."""
        return outlook.usual_depth_km(self.events, self.cubes.depths_km)

    @cached_property
    def busiest(self) -> tuple[int, str]:
        """The row of the station, and the phase, that have the most picks."""
        counts = self.residuals.value_counts(["station_row", "phase"])
        return counts.index[0] if len(counts) else (0, self.cubes.phases[0])

    def check(self) -> None:
        """Raise if one of the run's files is damaged, or of a newer format."""
        _ = self.metrics, self.priors, self.residuals, self.locations, self.left_out

    def picks_at(self, row: int, phase: str) -> pd.DataFrame:
        """The `residuals` of one station and phase."""
        picks = self.by_phase.get(phase, self.residuals[:0])
        return picks[picks.station_row.to_numpy() == row]

    def moved_since(self, old: "Findings") -> pd.DataFrame:
        """How far the corrections moved at `depth_km`, where both runs have the same nodes."""

        def correction_s(cubes: Cubes, name: str, phase: str) -> Floats:
            return cubes.plane(phase, "correction", cubes.stations[name].row or 0, self.depth_km)

        rows = [
            (
                name,
                phase,
                *changes.movement_s(
                    correction_s(old.cubes, name, phase), correction_s(self.cubes, name, phase)
                ),
            )
            for phase, grid in self.cubes.grids.items()
            if grid == old.cubes.grids.get(phase) and self.depth_km in old.cubes.depths_km
            for name in self.cubes.stations.keys() & old.cubes.stations.keys()
        ]
        return pd.DataFrame(sorted(rows), columns=["station", "phase", "rms_s", "largest_s"])

    def variograms(self, phase: str) -> dict[str, pd.DataFrame]:
        """Between events and between stations, without the outliers that the solver resists too."""
        picks = self.by_phase[phase]
        picks = picks[suspects.in_sigmas(picks).abs() <= suspects.OUTLIER_SIGMAS]
        stations = unit_vectors(self.stations.latitude, self.stations.longitude)
        return {
            "events": variogram(
                picks, "station_row", unit_vectors(picks.latitude, picks.longitude)
            ),
            "stations": variogram(picks, "event_row", stations[picks.station_row]),
        }

    def outlook(self, latitude: Floats, longitude: Floats) -> outlook.Outlook:
        """The expected location error at some places."""
        stations, cubes = list(self.cubes.stations.values()), self.cubes

        # Only the sigmas matter here, so the rest of a surface is not read.
        def sigma_only(row: int, phase: str, _: str) -> Surface:
            sigma_s = cubes.plane(phase, "sigma", row, self.depth_km)[None]
            level, moho_km = np.zeros_like(sigma_s), cubes.background.profile.moho_km
            grid = cubes.grids[phase].axis_deg, np.array([self.depth_km])
            return Surface(stations[row].site, *grid, level, sigma_s, level[0] + moho_km)

        times = replace(
            Network.of_run(self.run, cubes).times,
            phases=cubes.phases,
            surface=lru_cache(4)(sigma_only),
        )
        source = latitude, longitude, self.depth_km
        count = self.options.stations
        return outlook.expected_errors(times, stations, source, count)

    def maps(self, row: int, phase: str, lines: Ints | slice = slice(None)) -> Floats:
        """A station's model, correction and sigma, on (3, depth, north, east), on some grid lines.

        They are NaN under the Moho for a phase that stays in the crust.
        """

        def read(name: str) -> Floats:
            return self.cubes.read(phase, name, row)[..., lines, :][..., lines]

        # A crustal phase may have fewer planes.
        planes = np.arange(len(self.cubes.depths_km)).clip(
            0, len(self.cubes.layout[phase].depths_km) - 1
        )

        maps = np.array([read(name)[planes] for name in ("model", "correction", "sigma")])
        if is_crustal(phase):
            maps[:, self.cubes.depths_km[:, None, None] > read("moho_km")] = np.nan
        return maps
