"""The files of a run that its report is drawn from, each read when it is first needed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_catalog.settings.report import ReportSettings
from data_catalog.store.calibration.cubes import Cubes
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.results import read_columns, read_json, read_result
from data_catalog.store.runs import Run, all_runs, current_run
from sssc_core.arrays import Floats, Ints
from sssc_core.calibration import Surface, TravelTimes
from sssc_core.phases import is_crustal
from sssc_core.validation.tested import RunTests

_CALIBRATION_SETTINGS = ("grid", "model", "kriging", "stations", "fit", "invert", "validation")
_PICK_COLUMNS = [
    *("event", "station", "taken_for", "note"),
    *("distance_deg", "azimuth_deg", "residual_s", "correction_s"),
]


@dataclass(frozen=True, eq=False)
class ReportedRun:
    """A run that has its metrics, whether or not it is published, and its report's settings."""

    run: Run
    cubes: Cubes
    options: ReportSettings

    @cached_property
    def metrics(self) -> dict[str, Any]:
        """The content of `metrics.json`. The first release found no faults, and so lists none."""
        no_faults: dict[str, Any] = {"warnings": [], "wrong_references": [], "bad_periods": []}
        return no_faults | read_json(self.run.folder, "metrics")

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The tables of settings that the corrections depend on."""
        recorded = self.run.record["settings"]
        return {name: recorded[name] for name in _CALIBRATION_SETTINGS if name in recorded}

    @cached_property
    def previous(self) -> "ReportedRun | None":
        """The published run if it is older than this one, or else the last before that was."""
        earlier = [run for run in all_runs(self.run.project_folder) if run.name < self.run.name]
        run = current_run(self.run.project_folder)
        if run not in earlier:
            run = next((r for r in reversed(earlier) if r.record["status"] == "complete"), None)
        return ReportedRun(run, Cubes(run.folder), self.options) if run else None

    @cached_property
    def priors(self) -> dict[str, Any]:
        """The fitted priors. A run of format 1 has none."""
        return dict(read_json(self.run.folder, "fitted").get("priors", {}))

    @property
    def has_bulletin(self) -> bool:
        """Whether it has ordinary and relocated events. A run of the first release has not."""
        return "learning" in self.metrics

    @cached_property
    def events(self) -> pd.DataFrame:
        """The reference events, and then the ordinary ones."""
        return self._of_all_events("events")

    @cached_property
    def tests(self) -> RunTests:
        """The tables of stations, events and validation."""
        folder = self.run.folder
        return RunTests(
            read_result(folder, "stations"),
            self.events,
            self._of_all_events("residuals"),
            read_result(folder, "locations"),
            read_columns(folder, "left_out", ["event", "station", "phase", "reason"]),
            [wrong["event"] for wrong in self.metrics["wrong_references"]],
        )

    def _of_all_events(self, name: str) -> pd.DataFrame:
        names = [name, f"ordinary_{name}"] if self.has_bulletin else [name]
        parts = [read_result(self.run.folder, part, spare_memory=True) for part in names]
        if not any(map(len, parts[1:])):  # which spares a copy
            return parts[0]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def relocated(self) -> pd.DataFrame:
        """The events that were learned from and could be relocated, by name."""
        if not self.has_bulletin:
            return pd.DataFrame()
        return (
            read_result(self.run.folder, "relocated").dropna(subset="latitude").set_index("event")
        )

    @cached_property
    def relocated_picks(self) -> pd.DataFrame:
        """The main columns of their picks."""
        if not self.has_bulletin:
            return pd.DataFrame(columns=_PICK_COLUMNS)
        return read_columns(self.run.folder, "relocated_picks", _PICK_COLUMNS)

    @cached_property
    def depth_km(self) -> float:
        """The plane that is shown first: the nearest to the events' median depth, or to 10 km."""
        depths_km, planes_km = self.events.depth_km.dropna(), self.cubes.depths_km
        usual_km = depths_km.median() if len(depths_km) else 10.0
        return float(planes_km[np.argmin(np.abs(planes_km - usual_km))])

    @cached_property
    def busiest(self) -> tuple[str, str]:
        """The station and the phase that are shown first: those with the most tested picks."""
        picks = self.tests.picks
        counts = picks[picks.phase.isin(self.cubes.phases)].value_counts(["station", "phase"])
        first = next(iter(self.cubes.stations)), self.cubes.phases[0]
        return counts.idxmax() if len(counts) else first

    def check(self) -> None:
        """Raise if one of the run's main files is damaged, or of a newer format."""
        _ = self.metrics, self.priors, self.tests

    def plane(self, station: str, phase: str, name: str, depth_km: float) -> Floats:
        """One plane of a station's `model`, `correction` or `sigma`."""
        return self.cubes.plane(phase, name, self.cubes.stations[station].row or 0, depth_km)

    def maps(
        self, station: str, phase: str, depths_km: Floats, lines: Ints | slice = slice(None)
    ) -> Floats:
        """A station's model, correction and sigma, on (3, depth, north, east), on some grid lines.

        They are NaN under the Moho for a phase that stays in the crust.
        """
        maps = np.array(
            [
                [self.plane(station, phase, name, depth)[lines][:, lines] for depth in depths_km]
                for name in ("model", "correction", "sigma")
            ]
        )
        if is_crustal(phase):
            moho_km = self.cubes.read(phase, "moho_km", self.cubes.stations[station].row or 0)
            maps[:, depths_km[:, None, None] > moho_km[lines][:, lines]] = np.nan
        return maps

    def sigmas_alone(self) -> TravelTimes:
        """Regional times with the sigmas at `depth_km` and no corrections: far less to read."""
        cubes, stations = self.cubes, list(self.cubes.stations.values())

        def surface(row: int, phase: str, kind: str, within_deg: float) -> Surface:
            sigma_s = cubes.plane(phase, "sigma", row, self.depth_km)[None]
            level, moho_km = np.zeros_like(sigma_s), cubes.background.profile.moho_km
            axes = cubes.grids[phase].axis_deg, np.array([self.depth_km])
            return Surface(stations[row].site, *axes, level, sigma_s, level[0] + moho_km)

        return replace(Network.of_run(self.run, cubes).times, phases=cubes.phases, surface=surface)
