"""Station delays for one source region, as a profile of SeisComP's LOCSAT."""

import numpy as np
import pandas as pd

from data_catalog.store.calibration.seen import reference_events
from data_catalog.writers.exports.export import Export
from data_catalog.writers.exports.locsat import write_tables
from data_catalog.writers.tables import write_table
from sssc_core.arrays import Floats
from sssc_core.calibration import Station
from sssc_core.calibration.beyond import Continued
from sssc_core.errors import InputError
from sssc_core.forward import TimeStatus

_LONGEST_CODE, _MESH = 63, 20
_LEAST_COVERED = 0.5
_COLUMNS = ["station", "phase", "delay_s", "spread_s", "sigma_s", "covered"]


def write(export: Export) -> None:
    """Write NAME.stacor, the tables that it corrects, and how good each delay is."""
    name, names = export.options.name, export.pick_names()
    where, sources = _sources(export)
    stations, rows = export.labelled(_LONGEST_CODE, by_network=True), []
    for code, station in stations.items():
        for phase in export.phases_at(station, names):
            delay_s, sigma_s = _delays_s(export, station, phase, sources)
            if (covered := len(delay_s) / sources.shape[1]) >= _LEAST_COVERED:
                figures = delay_s.mean(), delay_s.std(), sigma_s.mean(), covered
                rows += [(code, alias, *figures) for alias in names[phase]]
            else:
                what = "Left out, as they have corrections for under half of the sources"
                export.notes.add(what, f"{code} {phase}")
    export.require(rows)
    delays = pd.DataFrame(rows, columns=_COLUMNS).round(3)

    # A pick with a location code matches no NET.STA, and LOCSAT then looks for the bare code.
    codes = export.sites.code
    bare = {label: codes[s.name] for label, s in stations.items() if "." in label}
    bare = {label: code for label, code in bare.items() if (codes == code).sum() == 1}
    lines = [f"# {export.about}, averaged over {where}"]
    for row in delays.itertuples():
        for label in dict.fromkeys([row.station, bare.get(row.station, row.station)]):
            lines.append(f"LOCDELAY {label} {row.phase} 1 {row.delay_s + 0:.3f}")
    export.write_lines(f"{name}.stacor", lines)
    write_table(delays, export.path(f"{name}.delays.csv"))
    write_tables(export, name, {phase: names[phase] for phase in names if phase not in ("P", "S")})
    if not export.source.cubes.ellipticity:
        export.notes.add("The run is on a sphere, but LOCSAT adds ellipticity all the same")
    export.notes.add(
        f"One delay cannot follow a source across {where}: the corrections differ from their "
        f"delay by {np.sqrt(np.mean(delays.spread_s**2)):.2f} s rms"
    )


def _sources(export: Export) -> tuple[str, Floats]:
    """What the delays are averaged over: in words, and as latitudes, longitudes and depths."""
    if box := export.options.region:
        depth_km = export.depth_km(export.times.depths_km[0])
        words = f"{'/'.join(f'{side:g}' for side in box)} at {depth_km:g} km"
        return words, np.array(np.broadcast_arrays(*box.mesh(_MESH), depth_km))
    words, events = "the reference events", reference_events(export.source)
    if events.empty:
        words, events = "the relocated events", export.relocated
    if events.empty:
        raise InputError("The run has no events to average over. Give a --region.")
    if export.options.depth_km is not None:
        events = events.assign(depth_km=export.depth_km(0))
    return words, events[["latitude", "longitude", "depth_km"]].to_numpy(float).T


def _delays_s(
    export: Export, station: Station, name: str, sources: Floats
) -> tuple[Floats, Floats]:
    """Delays and sigmas, where there are any. LOCSAT adds ellipticity, but not elevation."""
    latitude, longitude, depth_km = sources
    found = export.times.predict(station, name, export.kind, latitude, longitude, depth_km)
    azimuth_deg = station.site.distance_azimuth(latitude, longitude)[1]
    locsat = Continued(export.times, station, export.kind, adds_elevation=False)
    delay_s = locsat.correction_s(found, azimuth_deg, depth_km)
    is_covered = found.status == TimeStatus.OK
    return delay_s[is_covered], found.sigma_s[is_covered]
