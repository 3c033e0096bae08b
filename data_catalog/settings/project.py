"""The whole of `sssc.toml`."""

from data_catalog.settings.amplitude import AmplitudeSettings
from data_catalog.settings.calibration import GridSettings, ModelSettings, ValidationSettings
from data_catalog.settings.cluster import ClusterSettings, ServeSettings
from data_catalog.settings.fetch import FetchSettings
from data_catalog.settings.noise import NoiseSettings
from data_catalog.settings.section import Section


class Settings(Section):
    """Every setting of a project."""

    grid: GridSettings = GridSettings()
    model: ModelSettings = ModelSettings()
    validation: ValidationSettings = ValidationSettings()
    cluster: ClusterSettings = ClusterSettings()
    serve: ServeSettings = ServeSettings()
    fetch: FetchSettings = FetchSettings()
    noise: NoiseSettings = NoiseSettings()
    amplitude: AmplitudeSettings = AmplitudeSettings()
