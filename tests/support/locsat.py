"""How libloc and SeisComP's LOCSAT read files and predict times, written apart from the exports."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from ellipticipy import ellipticity_correction
from obspy.geodetics import gps2dist_azimuth, locations2degrees
from obspy.taup import TauPyModel
from scipy.interpolate import CubicSpline, RectBivariateSpline


def read_sssc(path):
    """By fixed columns, and strictly: any blank line or long line breaks it."""
    lines = [line for line in path.read_text("ascii").splitlines() if not line.startswith("#")]
    assert all(0 < len(line) < 4999 for line in lines)
    rows, columns = map(int, lines[1].split())

    def cells(line, width, count):
        assert len(line) == width * count
        return [float(line[n * width : (n + 1) * width]) for n in range(count)]

    grids = np.array([cells(line, 8, columns) for line in lines[4:]]).reshape(2, rows, columns)
    return SimpleNamespace(
        header=lines[0].split(),
        latitude=np.array(cells(lines[2], 10, rows)),
        longitude=np.array(cells(lines[3], 10, columns)),
        correction_s=grids[0],
        error_s=grids[1],
    )


def apply_sssc(grid, latitude, longitude):
    """The correction, or None where libloc finds the source to be off the grid."""
    north, west, east = grid.latitude[0], grid.longitude[0], grid.longitude[-1]
    if west < east:
        inside = west < longitude < east
    else:
        inside = longitude > max(west, 0) or longitude < min(east, 0)
    if not (inside and grid.latitude[-1] < latitude < north):
        return None
    along = CubicSpline((grid.longitude - west) % 360, grid.correction_s, 1, "natural")
    column = along((longitude - west) % 360)
    return float(CubicSpline(north - grid.latitude, column, bc_type="natural")(north - latitude))


def read_times(path):
    """A travel-time table, as a spline of depth and distance."""
    head, *planes = path.read_text("ascii").partition("\n")[2].split("\n#")
    numbers = [float(word) for line in head.splitlines() for word in line.split("#")[0].split()]
    depths_km, distances_deg = np.split(numbers[1:], [int(numbers[0])])
    assert distances_deg[0] == len(distances_deg) - 1
    assert distances_deg[0] <= 181 or path.suffix in (".P", ".S")  # only libloc is given those two
    time_s = [[float(line) for line in plane.splitlines()[1:]] for plane in planes]
    return RectBivariateSpline(depths_km, distances_deg[1:], time_s, kx=1)


def distance_deg(station, latitude, longitude):
    """Between geocentric latitudes."""
    a, b = (np.degrees(np.arctan(0.993306 * np.tan(np.radians(x)))) for x in (station[0], latitude))
    return locations2degrees(a, station[1], b, longitude)


@cache
def _iasp91():
    return TauPyModel("iasp91")


def ellipticity_s(station, wave, latitude, longitude, depth_km):
    """That of the first P or S, by EllipticiPy."""
    distance = distance_deg(station, latitude, longitude)
    first = _iasp91().get_ray_paths(depth_km, distance, [wave, wave.lower()])[:1]
    azimuth_deg = gps2dist_azimuth(latitude, longitude, *station)[1]
    return ellipticity_correction(first, azimuth=azimuth_deg, source_latitude=latitude)[0]
