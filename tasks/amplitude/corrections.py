"""Stage 6: amplitude corrections, and P/S ratios corrected by them."""

import numpy as np
import pandas as pd

from data_catalog.amplitudes.results import Results
from data_catalog.amplitudes.stored import Spectra, Tomography, paths_between
from sssc_core.arrays import Floats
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
        parts = [
            _one_phase(results, tomography, phase.strip(), own) for phase in name.split("/", 1)
        ]
        (upper, notes[own.index]), *below = parts
        for lower, note in below:
            upper = np.stack(
                [upper[0] - lower[0], np.hypot(upper[1], lower[1]), upper[2] - lower[2]]
            )
            is_kept = (notes[own.index] != "") & np.isfinite(lower[0])
            notes[own.index] = notes[own.index].where(is_kept | (note == ""), note)
        answers.loc[own.index] = upper.T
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
    columns = [
        "event",
        "station",
        "phase",
        "distance_km",
        "frequency_hz",
        "ratio_log10",
        "corrected_log10",
    ]
    return rows[columns].join(answers[["sigma_log10", "note"]])


def _one_phase(
    results: Results, tomography: Tomography, phase: str, queries: pd.DataFrame
) -> tuple[Floats, pd.Series]:
    """The correction, its sigma and the predicted amplitude, stacked, and the notes."""
    values, notes = np.full((3, len(queries)), np.nan), pd.Series("", queries.index, dtype=object)
    if phase not in tomography.phases:
        return (
            values,
            notes + f'No tomography of "{phase}".{did_you_mean(phase, tomography.phases)}',
        )
    model, names = tomography.phases[phase], pd.Index(tomography.stations["station"])
    station = names.get_indexer(queries["station"])
    event = pd.Index(tomography.events["event"]).get_indexer(queries["event"])
    frequency_hz = queries["frequency_hz"].to_numpy()
    paths = paths_between(queries, tomography.stations.iloc[station])
    correction, sigma = (model.at(x, frequency_hz) for x in model.correction(paths, station))
    source = np.where(
        event < 0, np.nan, model.at(model.event_terms[event] - model.constant, frequency_hz)
    )

    farthest_km = results.settings.maps.max_distance_km
    is_far = paths.distance_km > farthest_km
    notes[np.isnan(model.at(model.site_terms[station], frequency_hz))] = "No site term."
    notes[is_far] = f"Farther than {farthest_km:g} km."
    notes[~model.covers(frequency_hz)] = "Outside the bands of {:.3g} to {:.3g} Hz.".format(
        *model.bands_hz[[0, -1]]
    )
    unknown = queries["station"][station < 0]
    hints = {
        name: f'No amplitudes from "{name}".{did_you_mean(name, names)}' for name in set(unknown)
    }
    notes[unknown.index] = unknown.map(hints)
    answered = (station >= 0) & ~is_far
    values[:, answered] = np.stack([correction, sigma, correction + source])[:, answered]
    return values, notes
