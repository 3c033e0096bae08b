"""Looking into Earth models."""

import numpy as np

from sssc_core.model.splice import resampled


def sample(earth, latitude, longitude, depth_km):
    """Vp, Vs and the Moho's depth at a point, from a column that must be well formed."""
    columns = earth.columns(np.array([latitude], float), np.array([longitude], float))
    assert (np.diff(columns.depth_km) >= 0).all()
    assert columns.depth_km[0, -1] >= 800
    found = resampled(columns, np.array([depth_km], float))
    return found.vp_km_s.item(), found.vs_km_s.item(), columns.moho_km.item()


def box(west, east, south, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def region(name, polygon, moho_km=35, crust=6.2, mantle=8.1, **more):
    """A uniform crust over a uniform mantle, as a table of a regions file."""
    return {
        "name": name,
        "polygon": polygon,
        "crust": [{"thickness_km": moho_km, "vp_km_s": crust, "vs_km_s": crust / 1.75}],
        "mantle": [{"thickness_km": 200, "vp_km_s": mantle, "vs_km_s": mantle / 1.75}],
    } | more
