"""The `[amplitude]` settings."""

from typing import Literal, get_args

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from data_catalog.settings.section import Section
from data_catalog.settings.values import Names, Span
from sssc_core.amplitude.model import SHEAR_SPEED_KM_S, WAVES, Wave
from sssc_core.arrays import Floats

RegionalPhase = Literal["Pn", "Pg", "Sn", "Lg"]


class PairSettings(Section):
    """Which events make a pair."""

    max_separation_km: NonNegativeFloat = 50
    """The greatest distance between the epicentres."""
    min_magnitude_difference: NonNegativeFloat = 0.7
    """The least difference in magnitude."""
    min_magnitude: float = 5
    """The least magnitude of the larger event."""
    file: str = ""
    """A table of pairs, with the columns large and small, to use in place of these rules."""


class MeasureSettings(Section):
    """Spectra and coda envelopes."""

    bands: int = Field(16, ge=5, le=64)
    """The number of frequency bands, evenly spaced in log frequency."""
    highest_hz: PositiveFloat = 16
    """The centre of the highest band."""
    bands_per_octave: float = Field(2, ge=1, le=8)
    """How closely the bands are spaced."""
    window_s: float = Field(10, ge=2)
    """The length of a phase's window. It grows at long range, and stops before the next phase."""
    max_distance_km: PositiveFloat = 2000
    """The farthest station to measure."""
    full_scale_counts: PositiveFloat = 2**23
    """The digitisers' range. A channel that reaches 80% of it is taken to be clipped."""
    correlation_band_hz: Span = (0.5, 2)
    """The band in which the waveforms of a pair are correlated."""
    uncorrected_units: Literal["displacement", "velocity", "acceleration"] = "velocity"
    """What the samples of a channel without a response are proportional to."""

    @property
    def bands_hz(self) -> Floats:
        """The centre of each band."""
        return self.highest_hz * 2 ** (np.arange(1 - self.bands, 1) / self.bands_per_octave)


class SourceSettings(Section):
    """Spectral ratios and source terms."""

    min_stations: int = Field(3, ge=1)
    """The stations needed for a band's ratio, if the pair has so many."""
    agreement_factor: float = Field(1.5, gt=1)
    """A pair is accepted if its coda and direct phases agree within this factor."""
    min_correlation: float = Field(0, ge=0, le=1)
    """The least waveform correlation of an accepted pair."""
    masters: dict[str, float] = {}
    """Known moment magnitudes by event, as in { ev12 = 5.6 }. A cluster of pairs without one is
    tied to the catalog magnitude of its largest event."""
    shear_speed_km_s: PositiveFloat = SHEAR_SPEED_KM_S
    """The shear speed at the sources, for stress drop."""


class AmplitudeMapSettings(Section):
    """Maps of Q and stress drop."""

    bands: int = Field(12, ge=1)
    """The number of bands for amplitude tomography: the neighbouring ones with the most data."""
    spacing_deg: float | None = Field(None, gt=0, le=30)
    """The spacing of the grid. By default it has up to 1,200 nodes."""
    min_distance_km: NonNegativeFloat = 0
    """The shortest path for amplitude tomography."""
    max_distance_km: PositiveFloat = 1600
    """The longest. Farther out, regional phases sink into the noise and make Q look high."""
    hold_sources: bool = False
    """Hold the tomography's source terms to those found from pairs."""
    flag_q0_factor: float = Field(1.5, gt=1)
    """Flag a path whose Q₀ differs between the two methods by more than this factor."""
    flag_gamma: PositiveFloat = 0.2
    """Flag a path whose γ differs between them by more than this."""


class AmplitudeSettings(Section):
    """Amplitude calibration."""

    waveforms: Names = ["waveforms"]
    """Files or folders of miniSEED or SAC, relative to the project."""
    inventory: Names = []
    """Files or folders of StationXML or RESP. Without any, samples are used as they are."""
    synthetic: bool = False
    """Label the results as coming from synthetic records."""
    min_snr: float = Field(2, ge=1)
    """The least ratio of signal to noise, in amplitude, of a measurement that is used."""
    speed_km_s: dict[RegionalPhase, PositiveFloat] = {
        p: WAVES[p].speed_km_s for p in get_args(RegionalPhase)
    }
    """The group speed that turns each phase's loss into Q."""
    spreading: dict[RegionalPhase, NonNegativeFloat] = {
        p: WAVES[p].spreading for p in get_args(RegionalPhase)
    }
    """The exponent of geometrical spreading: fixed in tomography, a first guess for paths."""

    pairs: PairSettings = PairSettings()
    measure: MeasureSettings = MeasureSettings()
    sources: SourceSettings = SourceSettings()
    maps: AmplitudeMapSettings = AmplitudeMapSettings()

    def wave(self, phase: str) -> Wave:
        """A phase's constants, as these settings change them."""
        changes = self.model_dump(include={"speed_km_s", "spreading"})
        return WAVES[phase]._replace(**{k: v[phase] for k, v in changes.items() if phase in v})
