"""One station's maps as a figure: what the page shows for the reader's choice, for a file."""

import re
from functools import partial

import numpy as np
import scipy  # its interpolate loads on first use, and takes 20 MB
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from data_catalog.store.calibration.reported import ReportedRun
from sssc_core.sphere import KM_PER_DEG
from sssc_report import style
from sssc_report.maps import Map, View

_TITLES = ("3-D model", "Kriged", "Uncertainty")
_PIXELS, _LEAST_REACH_DEG = 400, 2.0


def correction_plot(run: ReportedRun, station: str, phase: str, depth_km: float) -> style.Plot:
    """The model's correction, the kriged one and its uncertainty, with reference residuals."""
    row = run.cubes.stations[station].row or 0
    plain = re.sub(r"[^\w.-]", "_", station)[:60]
    name = plain if plain == station else f"{plain}-{row}"  # two names must not share a file
    caption = f"{station}, {phase}, sources at {depth_km:g} km"
    draw = partial(_draw, run, station, phase, depth_km, caption)
    return style.Plot(
        f"corrections-{name}-{phase}-{depth_km:g}km",
        caption,
        draw,
        4.0,
        margins_in=(0.45, 0.8, 0.25, 0.6),
    )


def _draw(
    run: ReportedRun, station: str, phase: str, depth_km: float, title: str, figure: Figure
) -> None:
    cubes, picks = run.cubes, run.tests.picks
    picks = picks[(picks.station == station) & (picks.phase == phase)]
    site, grid = cubes.stations[station].site, cubes.layout[phase].grid
    reach_deg = max(1.15 * picks.distance_deg.max(), _LEAST_REACH_DEG) if len(picks) else np.inf
    half_km = min(reach_deg, grid.radius_deg) * KM_PER_DEG
    references = picks[picks.gt_km.notna()]
    view = View(site.latitude, site.longitude, half_km, half_km)

    distance_deg, azimuth_deg = site.distance_azimuth(*view.pixels(_PIXELS))
    angle, axis_deg = np.radians(azimuth_deg), grid.axis_deg
    planes = run.maps(station, phase, np.array([depth_km]))[:, 0]
    at = scipy.interpolate.RegularGridInterpolator(
        (axis_deg, axis_deg), np.moveaxis(planes, 0, -1), bounds_error=False
    )
    fields = np.moveaxis(at((distance_deg * np.cos(angle), distance_deg * np.sin(angle))), -1, 0)
    fields[:, distance_deg > grid.radius_deg] = np.nan

    delay = style.diverging(fields[:2])
    top_s = style.diverging(fields[2])["norm"].vmax
    scales = delay, delay, style.Scale(cmap=style.UNCERTAINTY, norm=Normalize(0, top_s))
    figure.suptitle(title, weight="bold")
    for axes, heading, field, scale in zip(
        figure.subplots(1, 3), _TITLES, fields, scales, strict=True
    ):
        chart = Map(axes, view, heading)
        label = f"Time less {cubes.reference_name} (s)" if scale is delay else "Standard error (s)"
        chart.colorbar(
            chart.image(field, **scale), label, True, "both" if scale is delay else "max"
        )
        look = {"c": references.none_s, **delay} if scale is delay else {"color": "white", "s": 8}
        chart.points(references.latitude, references.longitude, linewidths=0.5, **look)
        chart.stations(site.latitude, site.longitude, s=60)
