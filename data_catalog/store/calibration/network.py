"""The stations that a prediction or a location can use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NoReturn, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from data_catalog.project import Project
from data_catalog.readers.model import reference_times
from data_catalog.store.calibration.cubes import Cubes, station_rules
from data_catalog.store.calibration.provenance import Provenance
from data_catalog.store.calibration.results import read_json
from data_catalog.store.runs import Run, current_run, published_run
from sssc_core.bulletin import Bulletin
from sssc_core.calibration import KINDS, Kind, Station, StationRules, TravelTimes
from sssc_core.location import ErrorModel
from sssc_core.location.bulletin import Located, locate_bulletin
from sssc_core.sphere import distance_km
from sssc_core.station import Site

_SAME_SITE_KM = 1.0
_SURFACES_KEPT = 400  # about 400 MB on the default grids


@dataclass(frozen=True)
class Network:
    """Travel times, the stations that have corrections, and the rules of any station."""

    times: TravelTimes
    calibrated: Mapping[str, Station]
    rules: Mapping[str, StationRules]
    ellipticity: bool
    reference_name: str
    run: Run | None = None

    @classmethod
    def of_run(cls, run: Run, cubes: Cubes, surfaces_kept: int = _SURFACES_KEPT) -> Self:
        """The network that a run knows. Until it has fitted its errors, they are typical ones."""
        is_fitted = run.is_whole or (run.folder / "fitted.json").exists()
        fitted = read_json(run.folder, "fitted")["errors"] if is_fitted else {}
        times = TravelTimes(
            cubes.reference,
            cubes.background,
            cubes.phases,
            cubes.radius_deg,
            cubes.depths_km,
            lru_cache(surfaces_kept)(cubes.surface),
            {(p, kind): ErrorModel(**fitted[p][kind]) for p in fitted for kind in KINDS},
        )
        return cls(times, cubes.stations, cubes.rules, cubes.ellipticity, cubes.reference_name, run)

    @classmethod
    def of_project(cls, project: Project, kind: Kind) -> Self:
        """The published run's. The reference model alone needs no run."""
        if kind != "none" or current_run(project.folder):
            run = published_run(project.folder)
            return cls.of_run(run, Cubes(run.folder))
        settings = project.settings
        tables = reference_times(settings.model.reference)
        rules = {name: station_rules(s.model_dump()) for name, s in settings.stations.items()}
        times = TravelTimes(tables, tables, (), 0.0, np.zeros(1), _no_surface, {})
        return cls(times, {}, rules, settings.model.ellipticity, settings.model.reference)

    def provenance(self, kind: Kind) -> Provenance:
        """What a bulletin says of the times that it was located with."""
        return Provenance.of(self.run, kind, Path(self.reference_name).name)

    def with_stations(self, table: pd.DataFrame) -> dict[str, Station]:
        """The calibrated stations and a table's. One that has moved loses its corrections."""
        stations = dict(self.calibrated)
        columns = ["station", "latitude", "longitude", "elevation_m"]
        for name, latitude, longitude, elevation_m in table[columns].itertuples(index=False):
            site = stations[name].site if name in stations else None
            if (
                site
                and distance_km(site.latitude, site.longitude, latitude, longitude) < _SAME_SITE_KM
            ):
                continue
            site = Site(latitude, longitude, float(np.nan_to_num(elevation_m)), self.ellipticity)
            stations[name] = Station(name, site, None, self.rules.get(name, StationRules()))
        return stations

    def locate(self, bulletin: Bulletin, kind: Kind, depth_km: ArrayLike | None = None) -> Located:
        """Locate a bulletin's events, each at its `depth_km` unless that is None or NaN."""
        picked = set(bulletin.picks.station)
        known = self.with_stations(bulletin.stations[bulletin.stations.station.isin(picked)])
        model = self.times.model([s for name, s in known.items() if name in picked], kind)
        return locate_bulletin(bulletin, model, self.times.phase_errors(kind), depth_km)


def _no_surface(row: int, phase: str, kind: Kind) -> NoReturn:
    raise AssertionError("no station is calibrated")
