"""What reading any kind of model gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from data_catalog.settings.learning import Learned
from data_catalog.settings.regions import RegionsFile
from sssc_core.model import Earth, Raster
from sssc_core.model.curves import RegionalCurves
from sssc_core.model.gridded import GriddedEarth
from sssc_core.model.perturbed import Perturbed
from sssc_core.phases import is_shear
from sssc_core.rays import TimeField, trace
from sssc_core.rays.bondar import combine_curves
from sssc_core.station import Site


@dataclass(frozen=True)
class Model:
    """An Earth, and all else that its file says."""

    earth: Earth
    notes: tuple[str, ...] = ()
    """What a user should be told about how the file was read."""
    curves: RegionalCurves | None = None
    """For Bondár's method, in which `earth` is the 1-D model outside the regions."""
    by_station: Mapping[str, Earth] = field(default_factory=dict)
    regions_file: RegionsFile | None = None
    learned: Learned | None = None
    """For a model that was fitted or inverted."""
    start: str = ""
    """For an inverted model: the built-in name, or the whole path, of the model that it changes."""
    maps: Mapping[str, Raster] = field(default_factory=dict)
    """For an inverted model: its anomalies, coverage and resolution."""

    def seen_by(self, phase: str, station: str = "") -> Earth:
        """The Earth to trace one phase through, from one station."""
        return _for_wave(self.by_station.get(station, self.earth), is_shear(phase))

    def trace(
        self,
        site: Site,
        phase: str,
        radius_deg: float = 20,
        deepest_source_km: float = 100,
        station: str = "",
    ) -> TimeField:
        """One phase's times around a station, by whichever method the model calls for."""
        if self.curves:
            return combine_curves(self.curves, site, phase, radius_deg, deepest_source_km)
        return trace(self.seen_by(phase, station), site, phase, radius_deg, deepest_source_km)


def _for_wave(earth: Earth, shear: bool) -> Earth:
    if isinstance(earth, Perturbed):
        return replace(earth, start=_for_wave(earth.start, shear))
    return earth.for_wave(shear) if isinstance(earth, GriddedEarth) else earth
