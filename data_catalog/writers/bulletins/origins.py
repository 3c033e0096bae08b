"""A located event as an origin of QuakeML or SeisComP XML."""

import math
from collections.abc import Sequence
from statistics import median
from typing import Any

from data_catalog.writers.bulletins.dialects import Dialect
from data_catalog.writers.bulletins.relocated import RelocatedBulletin, Row
from sssc_core.ellipses import covariance_of_ellipse
from sssc_core.sphere import KM_PER_DEG
from sssc_core.times import iso_time

_DEPTH_TYPES = {"held": "operator assigned", "depth phases": "constrained by depth phases"}


def origin_content(
    dialect: Dialect,
    bulletin: RelocatedBulletin,
    event: Row,
    arrivals: Sequence[tuple[str, Row]],
    identifier: str,
) -> dict[str, Any]:
    """The content for `rendered`, in the order that SeisComP's schema demands.

    `arrivals` pairs each pick's identifier with its row. The errors of time, latitude and
    longitude are one sigma; those of depth, and the ellipse, are at 90%.
    """
    remarks = [event.note, str(bulletin.provenance) * bulletin.provenance.synthetic]
    ellipse = {
        "minHorizontalUncertainty": dialect.length(event.semi_minor_km),
        "maxHorizontalUncertainty": dialect.length(event.semi_major_km),
        "azimuthMaxHorizontalUncertainty": round(event.azimuth_deg, 1),
        "preferredDescription": "uncertainty ellipse",
        "confidenceLevel": 90 if dialect.has_confidence_level else None,
    }
    names = {
        "methodID": dialect.identifier("sssc", bulletin.provenance.kind),
        "earthModelID": bulletin.provenance.earth_model
        if dialect.is_seiscomp
        else dialect.identifier("sssc/model", bulletin.provenance.earth_model),
    }
    return {
        "@publicID": identifier,
        "time": {
            "value": iso_time(round(event.time, 3)),
            "uncertainty": round(event.time_sigma_s, 3),
        },
        **_hypocentre(dialect, event),
        **names,
        "quality": _quality(event, [pick for _, pick in arrivals]),
        "uncertainty" if dialect.is_seiscomp else "originUncertainty": ellipse,
        "creationInfo": {"author": "sssc"},
        "comment": [comment_content(dialect, text, n) for n, text in enumerate(remarks) if text],
        "arrival": [
            _arrival(dialect, pick, pick_id, f"{identifier}/{number}")
            for number, (pick_id, pick) in enumerate(arrivals)
        ],
    }


def comment_content(dialect: Dialect, text: str, label: object) -> dict[str, Any]:
    """SeisComP keeps only one comment for each id of an object's comments."""
    return {"text": text, "id": f"sssc/{label}" if dialect.is_seiscomp else None}


def _hypocentre(dialect: Dialect, event: Row) -> dict[str, Any]:
    """SeisComP gives the errors of latitude and longitude in km, and QuakeML in degrees."""
    ellipse = event.semi_major_km, event.semi_minor_km, event.azimuth_deg
    east, north = map(math.sqrt, covariance_of_ellipse(*ellipse)[:2])
    if not dialect.is_seiscomp:
        north /= KM_PER_DEG
        east /= KM_PER_DEG * math.cos(math.radians(event.latitude))
    depth = {"value": dialect.length(event.depth_km)}
    if event.depth_from != "held":
        depth |= {
            "uncertainty": dialect.length((event.depth_high_km - event.depth_low_km) / 2),
            "lowerUncertainty": dialect.length(max(event.depth_km - event.depth_low_km, 0.0)),
            "upperUncertainty": dialect.length(max(event.depth_high_km - event.depth_km, 0.0)),
            "confidenceLevel": 90,
        }
    elif dialect.is_seiscomp:
        depth["uncertainty"] = 0.0  # by which scolv knows a fixed depth
    return {
        "latitude": {"value": round(event.latitude, 5), "uncertainty": round(north, 6)},
        "longitude": {"value": round(event.longitude, 5), "uncertainty": round(east, 6)},
        "depth": depth,
        "depthType": _DEPTH_TYPES.get(event.depth_from, "from location"),
    }


def _quality(event: Row, picks: list[Row]) -> dict[str, Any]:
    distances_deg = list({p.station: p.distance_deg for p in picks if p.used}.values())
    return {
        "associatedPhaseCount": len(picks),
        "usedPhaseCount": int(event.picks_used),
        "associatedStationCount": len({pick.station for pick in picks}),
        "usedStationCount": int(event.stations_used),
        "standardError": round(event.rms_s, 3),
        "azimuthalGap": round(event.gap_deg, 1),
        **{
            f"{name}Distance": round(of(distances_deg or [math.nan]), 4)
            for name, of in (("maximum", max), ("minimum", min), ("median", median))
        },
    }


def _arrival(dialect: Dialect, pick: Row, pick_id: str, identifier: str) -> dict[str, Any]:
    content = {
        "pickID": pick_id,
        "phase": pick.name,
        "azimuth": round(pick.azimuth_deg, 2),
        "distance": round(pick.distance_deg, 5),
        "timeResidual": round(pick.residual_s, 3),
        "horizontalSlownessResidual": round(pick.slowness_residual_s_deg, 3),
        "backazimuthResidual": round(pick.backazimuth_residual_deg, 2),
    }
    weights = pick.time_weight, pick.slowness_weight, pick.backazimuth_weight
    if dialect.is_seiscomp:
        # SeisComP takes a missing flag for true, and a weight of 0 for three false flags.
        flags = "timeUsed", "horizontalSlownessUsed", "backazimuthUsed"
        content |= {flag: weight > 0 for flag, weight in zip(flags, weights, strict=True)}
        return content | {"weight": _weight(max([w for w in weights if w > 0], default=0.0))}
    content["timeWeight"] = _weight(pick.time_weight)
    for name, weight in zip(("horizontalSlowness", "backazimuth"), weights[1:], strict=True):
        if math.isfinite(content[f"{name}Residual"]):
            content[f"{name}Weight"] = _weight(weight)
    return {"@publicID": identifier, **content, "comment": {"text": pick.note or None}}


def _weight(weight: float) -> float:
    """A weight to three figures, so that a small one is not taken for none."""
    return float(f"{weight:.3g}")
