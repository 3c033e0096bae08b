"""Where the mantle wave overtakes the crustal one."""

import numpy as np
import pandas as pd

from sssc_core.arrays import Floats
from sssc_core.calibration.times import Kind, TravelTimes
from sssc_core.forward import CROSSOVER_DEG
from sssc_core.phases import CANDIDATES
from sssc_core.station import Station

AZIMUTHS_DEG = np.arange(0.0, 360, 30)
_STEPS = 100


def crossover_table(times: TravelTimes, station: Station) -> pd.DataFrame:
    """Where Pn overtakes Pg, and Sn overtakes Lg, in each direction from one station."""
    return pd.concat(
        pd.DataFrame({"station": station.name, "wave": wave, "azimuth_deg": AZIMUTHS_DEG}).assign(
            crossover_deg=crossovers_deg(times, station, wave, "kriged")
        )
        for wave in "PS"
        if set(CANDIDATES[wave]) & set(times.phases)
    )


def crossovers_deg(times: TravelTimes, station: Station, name: str, kind: Kind) -> Floats:
    """The distance toward each of `AZIMUTHS_DEG` from which P is Pn, or S is Sn; NaN if never.

    The source is on the shallowest plane. A branch that is not calibrated is the reference model's.
    """
    distance_deg = np.linspace(0, min(CROSSOVER_DEG, times.radius_deg), _STEPS)
    latitude, longitude = station.site.destination(distance_deg, AZIMUTHS_DEG[:, None])
    where = latitude.ravel(), longitude.ravel(), np.full(latitude.size, times.depths_km[0])
    mantle_s, crust_s = (times.predict(station, p, kind, *where).time_s for p in CANDIDATES[name])
    lead_s = np.maximum.accumulate((crust_s - mantle_s).reshape(latitude.shape), axis=1)
    return np.array([np.interp(0, lead, distance_deg, right=np.nan) for lead in lead_s])
