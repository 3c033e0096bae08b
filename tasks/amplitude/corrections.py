"""Stage 6: amplitude corrections, and P/S ratios corrected by them."""

import numpy as np
import pandas as pd

from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.stored import Spectra, Tomography, paths_between
from sssc_core.amplitude.correction import Prediction
from sssc_core.errors import InputError, did_you_mean
from sssc_core.phases import PHASES, is_shear

_DECIMALS = 4


def predict(results: Results, queries: pd.DataFrame) -> pd.DataFrame:
    """For each query: correction_log10, sigma_log10 and a note, and more if it names more.

    A phase such as "Pn/Lg" asks for the correction of a ratio. An `amplitude`, or a ratio, comes
    back as corrected_log10. An `event` of the tomography adds its term, in predicted_log10.
    """
    tomography = Tomography.read(results)
    answers = pd.DataFrame(
        np.nan, queries.index, ["correction_log10", "sigma_log10", "predicted_log10"]
    )
    notes = pd.Series("", queries.index, dtype=object)
    for name, own in queries.groupby("phase"):
        upper, is_ratio, lower = name.partition("/")
        prediction, note = _one_phase(results, tomography, upper.strip(), own)
        if is_ratio:
            below, other = _one_phase(results, tomography, lower.strip(), own)
            # The note that says why there is no value comes first.
            note = note.mask((note == "") | np.isnan(below.correction), other)
            prediction = prediction.over(below)
        answers.loc[own.index], notes[own.index] = np.transpose(prediction), note
    if (queries["event"] == "").all():
        del answers["predicted_log10"]
    if queries["amplitude"].notna().any():
        answers["corrected_log10"] = np.log10(queries["amplitude"]) - answers["correction_log10"]
    return answers.round(_DECIMALS).assign(note=notes)


def corrected_ratios(results: Results, name: str) -> pd.DataFrame:
    """A P/S ratio such as "Pn/Lg" for every record and band, as measured and as corrected."""
    upper, _, lower = name.partition("/")
    if not {upper, lower} <= set(PHASES) or is_shear(upper) or not is_shear(lower):
        raise InputError(f'"{name}" is not a P/S ratio. Write Pn or Pg over Sn or Lg, as in Pn/Lg.')
    results.require("maps")
    spectra, events = Spectra.read(results), results.read("events")
    log_ratio = spectra.log_amplitude(upper) - spectra.log_amplitude(lower)
    record, band = np.nonzero(np.isfinite(log_ratio))
    rows = events.iloc[spectra.event[record]].reset_index(drop=True)
    rows = rows.assign(
        station=results.read("stations")["station"].to_numpy()[spectra.station[record]],
        phase=name,
        distance_km=spectra.distance_km[record].round(1),
        frequency_hz=spectra.frequency_hz[band],
        ratio_log10=log_ratio[record, band].round(_DECIMALS),
    )
    answers = predict(results, rows.assign(event="", amplitude=np.nan))
    rows["corrected_log10"] = (rows["ratio_log10"] - answers["correction_log10"]).round(_DECIMALS)
    columns = ["event", "station", "phase", "distance_km", "frequency_hz"]
    columns += ["ratio_log10", "corrected_log10"]
    return rows[columns].join(answers[["sigma_log10", "note"]])


def _one_phase(
    results: Results, tomography: Tomography, phase: str, queries: pd.DataFrame
) -> tuple[Prediction, pd.Series]:
    """The prediction for each query, and its note."""
    notes, names = (
        pd.Series("", queries.index, dtype=object),
        pd.Index(tomography.stations["station"]),
    )
    if phase not in tomography.phases:
        notes[:] = f'No tomography of "{phase}".{did_you_mean(phase, tomography.phases)}'
        return Prediction(*np.full((3, len(queries)), np.nan)), notes
    model, frequency_hz = tomography.phases[phase], queries["frequency_hz"].to_numpy()
    station = names.get_indexer(queries["station"])
    event = pd.Index(tomography.events["event"]).get_indexer(queries["event"])
    paths = paths_between(queries, tomography.stations.iloc[station])
    prediction = model.predict(paths, station, event, frequency_hz)

    farthest_km, (low_hz, high_hz) = results.settings.maps.max_distance_km, model.bands_hz[[0, -1]]
    is_far = paths.distance_km > farthest_km
    notes[np.isnan(model.at(model.site_terms[station], frequency_hz))] = "No site term."
    notes[is_far] = f"Farther than {farthest_km:g} km."
    notes[~model.covers(frequency_hz)] = f"Outside the bands of {low_hz:.3g} to {high_hz:.3g} Hz."
    for name in set(queries["station"][station < 0]):
        hint = did_you_mean(name, names)
        notes[queries["station"] == name] = f'No amplitudes from "{name}".{hint}'
    return Prediction(*np.where((station < 0) | is_far, np.nan, prediction)), notes
