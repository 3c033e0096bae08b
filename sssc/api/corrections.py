"""Using a published run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from data_catalog.catalog import with_catalog_stations
from data_catalog.project import Project
from data_catalog.readers.bulletins import read_bulletin
from data_catalog.readers.tables import Spelling
from data_catalog.store.calibration import Corrections, Prediction, open_run
from data_catalog.store.calibration.network import Network
from data_catalog.store.calibration.published import as_kind
from data_catalog.store.calibration.queries import answer_queries
from data_catalog.writers.tables import written
from sssc.api.locate_outputs import LocateOutputs
from sssc.api.outputs import writes
from sssc_core.location.bulletin import event_table

__all__ = ["Corrections", "Prediction", "locate", "open_run", "predict"]


@writes("out")
def predict(
    queries: str | Path | pd.DataFrame,
    out: str | Path | None = None,
    *,
    corrections: str = "kriged",
    encoding: str | None = None,
    project: str | Path = ".",
) -> pd.DataFrame:
    """Travel times for a table of `station,phase,latitude,longitude,depth_km`.

    Returns its rows with `travel_time_s,correction_s,sigma_s,note`, and writes them to `out`.
    `corrections` is "none", "model" or "kriged". For arrays, `open_run` is quicker.
    """
    answers = answer_queries(Project.open(project), queries, corrections, Spelling(None, encoding))
    return written(answers, out)


@writes("out", "picks_out", "report")
def locate(
    files: str | Path | Sequence[str | Path],
    out: str | Path | None = None,
    *,
    corrections: str = "kriged",
    fix_depth: bool = False,
    format: str | None = None,
    picks_out: str | Path | None = None,
    report: str | Path | None = None,
    prefer_author: str | Sequence[str] = (),
    date_order: str | None = None,
    encoding: str | None = None,
    column: str | Sequence[str] | Mapping[str, str] = (),
    project: str | Path = ".",
) -> pd.DataFrame:
    """Locate the events in bulletin files, without adding them to the catalog.

    Returns a row for each event. `out` gets them in the `format` that is named, or that its ending
    names: csv, quakeml, scml, isf, nordic or hypodd. `picks_out` gets each pick's residual, or why
    it was not used, and `report` a page of maps and tables. `fix_depth` holds each event at
    the depth that the files give. For ObsPy's events, see `Corrections.locate`.
    """
    outputs = LocateOutputs(out, format, picks_out, report)
    opened, kind = Project.open(project), as_kind(corrections)
    network = Network.of_project(opened, kind)
    bulletin = read_bulletin(
        files,
        prefer_authors=[prefer_author] if isinstance(prefer_author, str) else prefer_author,
        spelling=Spelling(date_order, encoding, column),
        sources=outputs.sources,
    )
    depth_km = bulletin.events.depth_km if fix_depth else None
    sited = with_catalog_stations(bulletin, opened.folder)
    located = network.locate(sited, kind, depth_km)
    outputs.write(located, bulletin, sited, network.provenance(kind))
    return event_table(located)
