"""The stages that end in corrections: `maps` for a project, and tomography for a user's table."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from data_catalog.store.amplitude.arrays import read_spectra, write_corrections
from data_catalog.store.amplitude.results import AmplitudeResults, tally
from flows.amplitude.stages import sources_for_paths
from sssc_core.amplitude import maps, validation
from sssc_core.amplitude.correction import PhaseCorrection
from sssc_core.amplitude.model import REGIONAL_PHASES
from sssc_core.amplitude.network import NetworkSpectra, paths_between
from sssc_core.amplitude.q_maps import grid_around
from sssc_core.amplitude.queries import AmplitudeCorrections
from sssc_core.amplitude.sources import SourceSpectra
from sssc_core.amplitude.tomography_bands import (
    Tomography,
    join_bands,
    paths_of,
    places_of,
    split_bands,
    why_unfit,
)
from sssc_core.arrays import Bools
from sssc_core.errors import InputError
from tasks.amplitude import fits

log = logging.getLogger("sssc.amplitude")


def make_maps(results: AmplitudeResults) -> None:
    """Map Q by both methods, choose the better one's corrections, compare them, and krige."""
    with results.stage("maps"):
        spectra, settings = read_spectra(results), results.settings.maps
        events, fold = spectra.events, validation.event_folds(spectra)
        rows = spectra.table().merge(spectra.names().assign(fold=fold))
        rows = rows[_why_unfit(results, rows, settings.bands) == ""]
        found = SourceSpectra.from_table(results.read("sources"), events["event"])
        sources = found.or_else(SourceSpectra.from_magnitude(events["magnitude"].to_numpy(float)))
        held = found.known & settings.hold_sources
        tomography, left_out = _invert(results, rows, events, spectra.stations, sources, held)
        _choose_corrections(results, spectra, np.unique(fold).tolist(), tomography, left_out)
        _compare_and_krige(results, tomography)


def invert_table(
    results: AmplitudeResults, rows: pd.DataFrame, sources: pd.DataFrame, bands: int | None
) -> None:
    """Run the tomography on a user's table, held to `sources`, which may be empty."""
    if results.has("measure"):
        raise InputError(f"{results.folder} holds a project's results. Name another folder.")
    reason = _why_unfit(results, rows, bands)
    used, left_out = rows[reason == ""], rows.assign(reason=reason)[reason != ""]
    counts = ", ".join(f"{n:,} {why}" for why, n in left_out["reason"].value_counts().items())
    if used.empty:
        raise InputError(f"No row can be used: {counts or 'the table has none'}.")
    events, stations = places_of(used, "event"), places_of(used, "station")
    spectra = SourceSpectra.from_table(sources, events["event"])
    if len(sources) and not spectra.known.any():
        raise InputError("The source terms and the amplitudes have no event in common.")
    if counts:
        log.warning("Left out of %s rows: %s. See left_out.csv.", f"{len(rows):,}", counts)
    with results.stage("tomography"):
        columns = ["line", "event", "station", "frequency_hz", "reason"]
        results.write("left_out", left_out[columns].astype({"line": int}))
        _invert(results, used, events, stations, spectra, spectra.known)


def _invert(
    results: AmplitudeResults,
    rows: pd.DataFrame,
    events: pd.DataFrame,
    stations: pd.DataFrame,
    sources: SourceSpectra,
    held: Bools,
) -> tuple[Tomography, dict[str, list[pd.DataFrame]]]:
    """Invert each band and write the tomography. Each phase's left-out events come back too."""
    bands = split_bands(
        rows, events["event"], stations["station"], sources, held, results.settings.wave
    )
    phases, left_out = {}, dict[str, list[pd.DataFrame]]()
    if bands:
        grid = grid_around(paths_of(rows), results.settings.maps.spacing_deg)
        band_fits = fits.invert_amplitudes.map(grid, bands)
        phases = join_bands(bands, band_fits, grid)
        for band, fit in zip(bands, band_fits, strict=True):
            left_out.setdefault(band.phase, []).append(fit.left_out)
    tomography = AmplitudeCorrections(events, stations, phases)
    write_corrections(results, "tomography", tomography)
    tables = {
        phase: model.tables(events["event"], stations["station"]) for phase, model in phases.items()
    }
    for name in ("average_q", "validation", "q_map", "event_terms", "site_terms"):
        parts = [own.get(name, own["bands"]).assign(phase=phase) for phase, own in tables.items()]
        results.write(name, *parts, without=[] if results.has("measure") else ["phase"])
    if unresolved := [
        phase for phase, model in phases.items() for _ in np.flatnonzero(model.unresolved)
    ]:
        log.warning(
            "Amplitudes fall too little to show Q in some bands of %s. Their Q is mostly assumed: "
            "see q_low and q_high in average_q.csv.",
            tally(pd.Series(unresolved)),
        )
    return tomography, left_out


def _choose_corrections(
    results: AmplitudeResults,
    spectra: NetworkSpectra,
    folds: Sequence[int],
    tomography: Tomography,
    left_out: dict[str, list[pd.DataFrame]],
) -> None:
    """Fit the pair method whole and without each fold. Each phase gets the better method."""
    sites = fits.fit_sites.map(results, [fits.NO_FOLD, *folds])
    sources, _ = sources_for_paths(results, spectra.events)
    known = fits.KnownTerms(results, sources, dict(zip([fits.NO_FOLD, *folds], sites, strict=True)))
    keys = [(phase, fold) for phase in REGIONAL_PHASES for fold in folds]
    whole = fits.correct_phase.submit_map(known, REGIONAL_PHASES)
    residuals = dict(zip(keys, fits.predict_fold.map(known, keys), strict=True))

    chosen: dict[str, PhaseCorrection] = {}
    q_maps, scores = [], []
    for phase, fitted in zip(REGIONAL_PHASES, whole.result(), strict=True):
        methods: dict[str, PhaseCorrection] = {}
        tested = [rows for fold in folds if (rows := residuals[phase, fold]) is not None]
        if fitted:
            methods["pairs"] = validation.with_covering_sigma(fitted[0], tested)
            q_maps.append(fitted[1].assign(phase=phase))
        if phase in tomography.phases:
            methods["tomography"] = tomography.phases[phase]
        if methods:
            score, best = validation.score_methods(
                left_out.get(phase, []), tested if fitted else []
            )
            chosen[phase] = methods.get(best) or next(iter(methods.values()))
            scores.append(score.assign(phase=phase, method=chosen[phase].METHOD))
    corrections = AmplitudeCorrections(
        spectra.events, spectra.stations, validation.on_one_level(chosen)
    )
    write_corrections(results, "corrections", corrections)
    results.write("path_q_map", *q_maps)
    results.write("event_validation", *scores)
    methods_used = ", ".join(f"{phase} from {model.METHOD}" for phase, model in chosen.items())
    log.info("Corrections, as chosen on left-out events: %s.", methods_used or "none")


def _compare_and_krige(results: AmplitudeResults, tomography: Tomography) -> None:
    settings, resolved = results.settings.maps, results.read("paths").query("resolved")
    events, stations = (
        tomography.events.set_index("event"),
        tomography.stations.set_index("station"),
    )
    every_path = paths_between(events.loc[resolved["event"]], stations.loc[resolved["station"]])
    points, compared = list(maps.stress_drops(results.read("sources"), settings.spacing_deg)), []
    for phase, own in resolved.groupby("phase", sort=False):
        paths = every_path.take((resolved["phase"] == phase).to_numpy())
        points += maps.midpoint_q(phase, own, paths, grid_around(every_path, settings.spacing_deg))
        if model := tomography.phases.get(phase):
            limits = settings.flag_q0_factor, settings.flag_gamma
            compared.append(maps.compare_methods(own, paths, model, *limits))
    kriged = [found for each in points if (found := maps.krige_map(each))]
    results.write("comparison", *compared)
    results.write("kriged", *(nodes for nodes, _ in kriged))
    results.write("kriging", *(score for _, score in kriged))
    flags = [flag for table in compared for flag in table["flagged"]]
    log.info("Mapped Q. The two methods differ on %d of %d paths.", sum(flags), len(flags))
    if len(kriged) < len(points):
        log.info(
            "There are too few places to krige %d of %d quantities.",
            len(points) - len(kriged),
            len(points),
        )


def _why_unfit(results: AmplitudeResults, rows: pd.DataFrame, bands: int | None) -> pd.Series:
    settings = results.settings.maps
    return why_unfit(rows, settings.min_distance_km, settings.max_distance_km, bands)
