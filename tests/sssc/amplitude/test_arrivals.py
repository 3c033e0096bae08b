"""Where the windows of amplitudes get their times."""

import numpy as np

from data_catalog.catalog import read_catalog
from data_catalog.readers.model import reference_times
from sssc_core.sphere import KM_PER_DEG
from tasks.amplitude.plan import predicted_times
from tests.support.project import STATIONS, true_time_s


def test_times_are_the_calibrations_where_it_has_any_and_else_the_references(calibrated):
    catalog = read_catalog(calibrated)
    events, stations = catalog.events, STATIONS.iloc[[3, 3]].assign(station=["S03", "NEW"])
    records = events[["event"]].merge(stations[["station"]], how="cross")

    times = predicted_times(records, events, stations, "iasp91", calibrated)

    known, new = (times.xs(name, level="station").loc[events["event"]] for name in ("S03", "NEW"))
    true_s = true_time_s("S03", "Pn", *events[["latitude", "longitude", "depth_km"]].to_numpy().T)
    assert np.abs(known["Pn"] - true_s).median() < np.abs(new["Pn"] - true_s).median() / 3
    distance_deg = known["distance_km"] / KM_PER_DEG
    reference_s = reference_times("iasp91").time_s("Lg", distance_deg, events["depth_km"])
    np.testing.assert_allclose(known["Lg"], reference_s, atol=1e-3)  # kept to the millisecond
