"""The whole of `sssc.toml`."""

from data_catalog.settings.amplitude import AmplitudeSettings
from data_catalog.settings.calibration import (
    AboutSettings,
    GridSettings,
    KrigingSettings,
    ModelSettings,
    StationSettings,
    ValidationSettings,
)
from data_catalog.settings.cluster import ClusterSettings, ServeSettings
from data_catalog.settings.fetch import FetchSettings
from data_catalog.settings.learning import FitSettings, InvertSettings
from data_catalog.settings.noise import NoiseSettings
from data_catalog.settings.report import ReportSettings
from data_catalog.settings.section import Section


class Settings(Section):
    """Every setting of a project."""

    about: AboutSettings = AboutSettings()
    grid: GridSettings = GridSettings()
    model: ModelSettings = ModelSettings()
    kriging: KrigingSettings = KrigingSettings()
    stations: dict[str, StationSettings] = {}
    """A table for each station that needs one, such as [stations.ANMO]."""
    fit: FitSettings = FitSettings()
    invert: InvertSettings = InvertSettings()
    validation: ValidationSettings = ValidationSettings()
    report: ReportSettings = ReportSettings()
    cluster: ClusterSettings = ClusterSettings()
    serve: ServeSettings = ServeSettings()
    fetch: FetchSettings = FetchSettings()
    noise: NoiseSettings = NoiseSettings()
    amplitude: AmplitudeSettings = AmplitudeSettings()
