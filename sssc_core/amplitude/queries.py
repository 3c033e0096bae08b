"""Answering users' queries for amplitude corrections, and correcting P/S ratios."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd

from sssc_core.amplitude.correction import PhaseCorrection
from sssc_core.amplitude.network import NetworkSpectra, paths_between
from sssc_core.arrays import Floats
from sssc_core.errors import InputError, did_you_mean

Correction_co = TypeVar("Correction_co", bound=PhaseCorrection, covariant=True)

_DECIMALS = 4


@dataclass(frozen=True)
class AmplitudeCorrections(Generic[Correction_co]):
    """The correction of each phase, with the events and stations that its terms belong to."""

    events: pd.DataFrame  # event, latitude, longitude
    stations: pd.DataFrame  # station, latitude, longitude
    phases: Mapping[str, Correction_co]

    def predict(self, queries: pd.DataFrame, farthest_km: float) -> pd.DataFrame:
        """For each query: correction_log10, sigma_log10, a note and the method.

        A phase such as "Pn/Lg" asks for the correction of a ratio, in which the errors of the two
        phases are taken as independent. An `amplitude`, or a ratio, comes back as corrected_log10.
        An `event` of the calibration adds its source, in predicted_log10.
        """
        answers = pd.DataFrame(
            np.nan, queries.index, ["correction_log10", "sigma_log10", "predicted_log10"]
        )
        notes, methods = (pd.Series("", queries.index, dtype=object) for _ in range(2))
        for name, own in queries.groupby("phase"):
            phases = [phase.strip() for phase in name.split("/", 1)]
            values, note = self._one_phase(phases[0], own, farthest_km)
            for lower in phases[1:]:
                below, other = self._one_phase(lower, own, farthest_km)
                # The note that says why there is no value comes first.
                note = note.mask((note == "") | np.isnan(below[0]), other)
                sigma = np.hypot(values[1], below[1])
                values -= below
                values[1] = sigma
            answers.loc[own.index], notes[own.index] = values.T, note
            used = dict.fromkeys(self.phases[each].METHOD for each in phases if each in self.phases)
            methods[own.index[np.isfinite(values[0])]] = "/".join(used)
        if (queries["event"] == "").all():
            del answers["predicted_log10"]
        if queries["amplitude"].notna().any():
            answers["corrected_log10"] = (
                np.log10(queries["amplitude"]) - answers["correction_log10"]
            )
        return answers.round(_DECIMALS).assign(note=notes, method=methods)

    def corrected_ratios(
        self, spectra: NetworkSpectra, name: str, farthest_km: float
    ) -> pd.DataFrame:
        """A P/S ratio such as "Pn/Lg" for every record and band, as measured and as corrected."""
        upper, lower = ps_phases(name)
        log_ratio = spectra.log_amplitude(upper) - spectra.log_amplitude(lower)
        record, band = np.nonzero(np.isfinite(log_ratio))
        rows = spectra.names(record).assign(
            phase=name,
            distance_km=spectra.distance_km[record].round(1),
            frequency_hz=spectra.frequency_hz[band],
            ratio_log10=log_ratio[record, band].round(_DECIMALS),
        )
        latitude, longitude, *_ = spectra.paths.take(record)
        queries = rows.assign(latitude=latitude, longitude=longitude, event="", amplitude=np.nan)
        answers = self.predict(queries, farthest_km)
        corrected = (rows["ratio_log10"] - answers.pop("correction_log10")).round(_DECIMALS)
        return rows.assign(corrected_log10=corrected).join(answers)

    def _one_phase(
        self, phase: str, queries: pd.DataFrame, farthest_km: float
    ) -> tuple[Floats, pd.Series]:
        """What `PhaseCorrection.predict` gives for each query, and its note."""
        notes = pd.Series("", queries.index, dtype=object)
        if phase not in self.phases:
            notes[:] = f'No tomography of "{phase}".{did_you_mean(phase, self.phases)}'
            return np.full((3, len(queries)), np.nan), notes
        model, frequency_hz = self.phases[phase], queries["frequency_hz"].to_numpy()
        names = pd.Index(self.stations["station"])
        station = names.get_indexer(queries["station"])
        event = pd.Index(self.events["event"]).get_indexer(queries["event"])
        paths = paths_between(queries, self.stations.iloc[station])
        values = model.predict(paths, station, event, frequency_hz)

        is_far, (low_hz, high_hz) = paths.distance_km > farthest_km, model.bands_hz[[0, -1]]
        notes[np.isnan(model.at(model.site_terms[station], frequency_hz))] = "No site term."
        # Only results of version 0.1.0 can hold a negative 1/Q.
        is_negative = (
            model.at(np.tile(model.average_inverse_q < 0, (station.size, 1)) * 1.0, frequency_hz)
            > 0
        )
        notes[is_negative] = "Rests on a negative Q. Make the results again."
        notes[is_far] = f"Farther than {farthest_km:g} km."
        notes[~model.covers(frequency_hz)] = (
            f"Outside the bands of {low_hz:.3g} to {high_hz:.3g} Hz."
        )
        for name in set(queries["station"][station < 0]):
            hint = did_you_mean(name, names)
            notes[queries["station"] == name] = f'No amplitudes from "{name}".{hint}'
        return np.where((station < 0) | is_far, np.nan, values), notes


def ps_phases(name: str) -> tuple[str, str]:
    """The two phases of a ratio such as "Pn/Lg"."""
    upper, _, lower = name.partition("/")
    if upper not in ("Pn", "Pg") or lower not in ("Sn", "Lg"):
        raise InputError(f'"{name}" is not a P/S ratio. Write Pn or Pg over Sn or Lg, as in Pn/Lg.')
    return upper, lower
