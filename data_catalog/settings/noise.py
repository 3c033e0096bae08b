"""The `[noise]` settings."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from data_catalog.settings.section import Section
from data_catalog.settings.values import Names, Span, rising
from sssc_core.arrays import Floats
from sssc_core.noise.recipe import DAY_S, PassBand, Recipe

_Second = Annotated[float, Field(ge=0, le=DAY_S)]


class DaySettings(Section):
    """How each station-day is prepared. A change here prepares every day again."""

    bands_s: list[Span] = Field([(5, 30), (20, 50), (33, 100)], min_length=1)
    """Pass bands. Each tapers to zero at 4/5 of its shortest period and 4/3 of its longest."""
    sampling_hz: float = Field(1, ge=0.05, le=20)
    """The rate to which every record is resampled."""
    window_s: Annotated[tuple[_Second, _Second], AfterValidator(rising)] = (0, DAY_S)
    """The part of each day that is correlated, in seconds after midnight UTC."""
    max_lag_s: float = Field(3600, ge=10, le=DAY_S / 4)
    """The longest lag to keep. It must hold the slowest wave, and some noise after it."""
    max_gap_share: float = Field(0.1, ge=0, lt=1)
    """A day is skipped if more than this share of the window is missing or unusable."""
    mend_junk: bool = True
    """Treat as gaps the samples over 2,000 median deviations out, and a minute of one value."""
    remove_response: bool = True
    """Set this to false for records that are ground motion already."""
    response_corners_s: list[PositiveFloat] = []
    """The four corner periods of the filter under which the response is removed. With [], it
    passes every band."""
    normalisation: Literal["running-mean", "one-bit", "none"] = "running-mean"
    """How earthquakes are suppressed: "running-mean", "one-bit" or "none"."""
    normalisation_window_s: PositiveFloat = 80
    """The length of the running mean."""
    normalisation_band_s: list[PositiveFloat] = Field([], max_length=2)
    """The periods in which the running mean is taken, such as [15, 50]; [] for each band's own."""
    whitening_hz: NonNegativeFloat = 0.000313
    """The width of the running mean that a spectrum is divided by; 0 for no whitening."""

    @model_validator(mode="after")
    def _can_be_sampled(self) -> Self:
        if len(set(self.normalisation_band_s)) == 1:
            raise ValueError("normalisation_band_s needs two different periods, or none")
        if len(set(self.bands_s)) < len(self.bands_s):
            raise ValueError("bands_s holds a band twice")
        given_s = self.response_corners_s
        if given_s and not len(given_s) == len(set(given_s)) == 4:
            raise ValueError("response_corners_s needs four different periods, or none")
        corners_s, span = self.recipe.response_corners_s, self._span
        if not corners_s[0] < span.shortest_s < span.longest_s < corners_s[-1]:
            raise ValueError(f"response_corners_s passes too little of the periods {span}")
        shortest_s = min(span.shortest_s, corners_s[1])
        if shortest_s * self.sampling_hz < 3:
            raise ValueError(
                f"a period of {shortest_s:g} s needs a sampling_hz of {3 / shortest_s:.3g} or more"
            )
        return self

    @property
    def _span(self) -> PassBand:
        periods_s = [*np.ravel(self.bands_s), *self.normalisation_band_s]
        return PassBand(float(min(periods_s)), float(max(periods_s)))

    @property
    def recipe(self) -> Recipe:
        """These settings, as the numerics take them."""
        return Recipe(
            bands=tuple(PassBand(float(low), float(high)) for low, high in self.bands_s),
            sampling_hz=float(self.sampling_hz),
            window_s=(float(self.window_s[0]), float(self.window_s[1])),
            max_lag_s=float(self.max_lag_s),
            max_gap_share=self.max_gap_share,
            mend_junk=self.mend_junk,
            remove_response=self.remove_response,
            response_corners_s=tuple(sorted(self.response_corners_s)) or self._span.corners_s,
            normalisation=self.normalisation,
            normalisation_window_s=float(self.normalisation_window_s),
            normalisation_band_s=tuple(map(float, self.normalisation_band_s)),
            whitening_hz=self.whitening_hz,
        )


class DispersionSettings(Section):
    """Group speeds, and the rules that accept them."""

    periods_s: Span = (5, 50)
    """The first and the last period to measure."""
    step_s: float = Field(1, ge=0.01)
    """The step between periods."""
    speeds_km_s: Span = (1.5, 5)
    """The group speeds between which the wave is sought."""
    min_snr: NonNegativeFloat = 7
    """The signal-to-noise ratio that a measurement must exceed at its period."""
    min_wavelengths: NonNegativeFloat = 3
    """The shortest path, in wavelengths."""
    min_season_days: int = Field(45, ge=1)
    """The days that a three-month stack needs to count towards the uncertainty."""
    max_sigma_ratio: float = Field(3, gt=1)
    """Reject an uncertainty over this many times the average at its period."""
    reference: str = ""
    """A table of period_s and velocity_km_s: the region's group speeds, which help to choose the
    branch. With "", those of ak135, which suit continents."""

    @property
    def each_period_s(self) -> Floats:
        """Every period to measure."""
        first_s, last_s = self.periods_s
        return np.round(
            np.arange(first_s, last_s + self.step_s / 1000, self.step_s, dtype=float), 6
        )


class SpeedMapSettings(Section):
    """Group-speed maps."""

    periods_s: Span = (6, 30)
    """The measured periods between these two are mapped."""
    spacing_deg: float = Field(1, gt=0, le=30)
    """The spacing of the grid."""
    outlier_sigmas: float = Field(8, ge=2)
    """Leave out a path that misfits by this many times the spread of the paths around it."""
    earthquakes: Names = []
    """Tables of further measurements: lat1, lon1, lat2, lon2, period_s, velocity_km_s and
    sigma_km_s."""


class NoiseClockSettings(Section):
    """The check of the stations' clocks."""

    neighbours: int = Field(6, ge=2)
    """Each station is compared with this many of the nearest."""
    min_offset_s: PositiveFloat = 0.2
    """The smallest offset that is reported as an error."""
    max_offset_s: float = Field(30, ge=1, le=600)
    """The largest offset that is sought."""


class NoiseSettings(Section):
    """Ambient-noise tomography."""

    waveforms: Names = ["waveforms"]
    """Folders of miniSEED or SAC, in any layout. Paths are relative to the project."""
    inventory: Names = []
    """Files or folders of StationXML or RESP."""
    stations: str = ""
    """A table of station, latitude and longitude, for positions that the inventory lacks."""
    channels: Names = Field(["LHZ", "BHZ", "HHZ", "*Z"], min_length=1)
    """Channel codes, best first. Each day, a station's first usable channel is taken."""
    exclude: Names = []
    """Stations to leave out, as patterns such as "TA.R04C" or "XX.*"."""
    synthetic: bool = False
    """Label every result as made from synthetic data."""
    days: DaySettings = DaySettings()
    dispersion: DispersionSettings = DispersionSettings()
    maps: SpeedMapSettings = SpeedMapSettings()
    clocks: NoiseClockSettings = NoiseClockSettings()
