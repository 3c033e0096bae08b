"""The results of amplitude tomography, as tables."""

import numpy as np
import pandas as pd

from data_catalog.store.amplitude.results import Results
from data_catalog.store.amplitude.stored import Tomography
from sssc_core import sphere
from sssc_core.amplitude.correction import Attenuation
from sssc_core.arrays import Floats, Ints
from sssc_core.tomography import MapGrid

_COLUMNS = {
    "average_q": ["frequency_hz", "q"],
    "validation": [
        "frequency_hz",
        "q",
        "rows",
        "outliers",
        "mapped",
        "tested",
        "unseen_rms_log10",
        "unseen_rms_one_q_log10",
    ],
    "q_map": ["frequency_hz", "latitude", "longitude", "q", "paths"],
    "event_terms": ["frequency_hz", "event", "term_log10"],
    "site_terms": ["frequency_hz", "station", "term_log10"],
}


def write_tomography(results: Results, tomography: Tomography) -> None:
    """Write tomography.zarr and its tables. Those of a project also have a column of phases."""
    tomography.write(results)
    by_phase = {phase: _tables(tomography, model) for phase, model in tomography.phases.items()}
    for name, columns in _COLUMNS.items():
        columns = [*columns, "phase"] if results.has("measure") else columns
        parts = [tables[name].assign(phase=phase) for phase, tables in by_phase.items()]
        results.write_parts(name, parts, columns)


def node_table(grid: MapGrid) -> pd.DataFrame:
    """The latitude and longitude of each node."""
    latitude, longitude = grid.nodes()
    return pd.DataFrame({"latitude": latitude, "longitude": sphere.wrap_longitude(longitude)})


def _tables(tomography: Tomography, model: Attenuation) -> dict[str, pd.DataFrame]:
    def by_band(labels: dict[str, object], **values: Floats | Ints) -> pd.DataFrame:
        parts = [
            pd.DataFrame(labels | {name: array[:, band] for name, array in values.items()})
            for band in range(model.bands_hz.size)
        ]
        return pd.concat(parts, keys=model.bands_hz, names=["frequency_hz"]).reset_index(0).dropna()

    bands = pd.DataFrame(
        {
            "frequency_hz": model.bands_hz,
            "q": model.average_q,
            "rows": model.rows,
            "mapped": model.is_mapped,
            "outliers": model.outliers,
            "tested": model.tested,
            "unseen_rms_log10": model.unseen_rms,
            "unseen_rms_one_q_log10": model.unseen_rms_one_q,
        }
    )
    nodes = dict(node_table(model.grid))
    events, stations = tomography.events["event"], tomography.stations["station"]
    return {
        "average_q": bands,
        "validation": bands,
        "q_map": by_band(nodes, q=np.where(model.paths > 0, model.q, np.nan), paths=model.paths),
        "event_terms": by_band({"event": events}, term_log10=model.event_terms),
        "site_terms": by_band({"station": stations}, term_log10=model.site_terms),
    }
