"""Write each `north-america` province's elevation and crust as its mean in CRUST1.0.

    python scripts/derive_north_america.py FOLDER_OF_CRUST1.0

Ice and sediments become one layer. Each layer keeps its mean thickness and vertical travel time.
"""

import re
import sys
from pathlib import Path

import numpy as np

from data_catalog.readers.model import load_earth
from data_catalog.readers.model.source import BUNDLED_REGIONS
from sssc_core.arrays import Floats
from sssc_core.model import Columns
from sssc_core.model.regions import Regions

FIRST_LAYERS = [0, 4, 5, 6]  # of the cover, and of the upper, middle and lower crust
THINNEST_KM = 0.1


def crust_lines(columns: Columns, weight: Floats) -> str:
    """The weighted mean of CRUST1.0's columns, as TOML."""
    thickness = columns.depth_km[:, 1:14:2] - columns.depth_km[:, 0:14:2]
    parts = [
        thickness,
        thickness / columns.vp_km_s[:, 0:14:2],
        thickness / columns.vs_km_s[:, 0:14:2],
    ]
    layers = np.add.reduceat(np.average(parts, axis=1, weights=weight), FIRST_LAYERS, axis=1)
    elevation_m = -1000 * np.average(columns.depth_km[:, 0], weights=weight)
    rows = [
        f"    {{ thickness_km = {h:.1f}, vp_km_s = {h / p:.2f}, vs_km_s = {h / s:.2f} }},\n"
        for h, p, s in layers.T
        if h >= THINNEST_KM
    ]
    return f"elevation_m = {round(elevation_m / 100) * 100}\ncrust = [\n{''.join(rows)}]"


def main(crust1: str) -> None:
    """Rewrite the bundled file, leaving its outlines and mantles as they are."""
    regions = load_earth("north-america", Path())
    assert isinstance(regions, Regions)
    latitude, longitude = (axis.ravel() for axis in np.mgrid[20:58:0.25, -135:-50:0.25])
    columns = load_earth(crust1, Path()).columns(latitude, longitude)
    weights = regions.outlines.shares(latitude, longitude).T * np.cos(np.radians(latitude))
    crusts = (crust_lines(columns, weight) for weight in weights)
    path = BUNDLED_REGIONS["north-america"]
    path.write_text(re.sub(r"(?ms)^elevation_m = .*?^]", lambda _: next(crusts), path.read_text()))


if __name__ == "__main__":
    main(sys.argv[1])
