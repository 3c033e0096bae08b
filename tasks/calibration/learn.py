"""Screening the picks, the joint solution, and turning it into cubes."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from cluster.jobs import job
from cluster.threads import shared_cores
from data_catalog.store.calibration.fit import StoredFit
from data_catalog.store.calibration.network import ALL_STATIONS_MB, ONE_STATION_MB
from data_catalog.store.calibration.workspace import Workspace
from sssc_core.arrays import Floats
from sssc_core.calibration.crossover import crossover_table
from sssc_core.learning import selection
from sssc_core.learning.bulletin import learn_from
from sssc_core.learning.faults import BadPeriod
from sssc_core.learning.gridding import StationCube, distinct_sources
from sssc_core.learning.priors import Priors
from sssc_core.phases import PHASE_INDEX
from sssc_core.validation.baseline import StationTermModel, station_terms_s
from sssc_core.validation.choice import Decision
from sssc_core.validation.plan import tested_events
from sssc_core.validation.residuals import scored_picks


class Screened(NamedTuple):
    """Why picks are left out, by their rows, and the counts of what is not."""

    reasons: pd.Series
    located_afresh: int
    references: int
    ordinary: int


class FitSummary(NamedTuple):
    """What a run says of a solution. `wrong` has the shifts of wrong reference events, by row."""

    priors: Priors
    wrong: dict[int, Floats]
    bad_periods: list[BadPeriod]


@job("screen", large=True)
def screen(run_folder: Path, name: str) -> Screened:
    """Set the bulletin that was left under a name against the 3-D model, and keep what fits."""
    work = Workspace.open(run_folder)
    model = work.forward_model("model", ALL_STATIONS_MB)
    bulletin, afresh = selection.with_origins_that_fit(work.get_bulletin(name), model)
    picks, reasons = selection.screen(bulletin, model)
    reason = pd.Series(reasons, bulletin.picks.index)
    kept = bulletin.with_picks(picks[reason[picks.index] == ""])
    work.put_bulletin("screened", kept)
    work.put("distant", picks[picks.only_locates & (picks.event_row < bulletin.references)])
    is_reference = np.unique(kept.event) < bulletin.references
    counts = afresh.sum(), is_reference.sum(), (~is_reference).sum()
    return Screened(reason[reason != ""], *map(int, counts))


@job("learn", large=True)
def learn(run_folder: Path, events: str) -> FitSummary:
    """Solve for the corrections and the hypocentres, and set out the picks that will be scored."""
    stored = StoredFit.open(run_folder, events)
    work, bulletin = stored.work, stored.read_bulletin()
    model, plain = (work.forward_model(kind, ALL_STATIONS_MB) for kind in ("model", "none"))
    shifts, learned = np.zeros((len(bulletin.events), 4)), FitSummary(stored.usual_priors, {}, [])
    if len(bulletin.picks):
        with shared_cores() as mapper:
            fit = learn_from(bulletin, model, work.cubes.layout, stored.usual_priors, mapper)
        stored.save(fit)
        wrong = {int(row): fit.shifts[row] for row in np.flatnonzero(fit.is_wrong)}
        learned = FitSummary(fit.problem.priors, wrong, fit.bad_periods)
        shifts[bulletin.references :] = fit.shifts[bulletin.references :]

    moved, baseline = bulletin.moved(shifts), plain
    if tests := stored.plan.get("event"):
        stored.put("station_terms", station_terms_s(bulletin, plain, tests.means))
        baseline = StationTermModel(plain, stored.get("station_terms"), tests.means.scored_by)
    tested = moved.with_picks(moved.picks[np.isin(moved.event, tested_events(bulletin))])
    stored.put_scored(moved.with_picks(scored_picks(tested, model, baseline)))
    work.put(f"{events}-distant", scored_picks(moved.with_picks(work.get("distant")), plain, plain))
    work.put_array(f"{events}-sources", distinct_sources(moved, work.sites.ellipticity))
    return learned


@job("grid")
def grid(shared: tuple[Path, Decision], name: str) -> pd.DataFrame:
    """Write a station's `correction` and `sigma` cubes, and return its crossover distances."""
    run_folder, decision = shared
    stored = StoredFit.open(run_folder, decision.events)
    work, fields, sources = (
        stored.work,
        stored.whole_fields(decision.published),
        stored.get("sources"),
    )
    cubes, station = work.cubes, work.cubes.stations[name]
    assert station.row is not None
    for phase, axes in cubes.layout.items():
        model_s = cubes.read(phase, "model", station.row)
        cube = StationCube(work.sites, station.row, PHASE_INDEX[phase], axes, model_s)
        correction_s, sigma_s = cube.learned(fields, sources, stored.reach_deg[PHASE_INDEX[phase]])
        cubes.write(phase, "correction", station.row, correction_s)
        cubes.write(phase, "sigma", station.row, sigma_s)
    return crossover_table(work.network(ONE_STATION_MB).times, station)
