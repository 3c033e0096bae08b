"""Telling a GIS where a netCDF grid lies, by the CF conventions."""

import numpy as np
import xarray as xr

from sssc_core.sphere import EARTH_RADIUS_KM, FLATTENING

_SPHERE = {"earth_radius": EARTH_RADIUS_KM * 1000}
_WGS_84 = {
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 1 / FLATTENING,
    # From the figures alone, a GIS makes a system with no name and no datum.
    "crs_wkt": (
        'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
        'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
    ),
}


def add_grid_mapping(dataset: xr.Dataset, *, on_ellipsoid: bool = True) -> None:
    """Add the variable "crs", and point each map to it."""
    for variable in dataset.data_vars.values():
        if "latitude" in variable.dims:
            variable.attrs["grid_mapping"] = "crs"
    about = {"grid_mapping_name": "latitude_longitude", "longitude_of_prime_meridian": 0.0}
    dataset["crs"] = (), np.int32(0), about | (_WGS_84 if on_ellipsoid else _SPHERE)
