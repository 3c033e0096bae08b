"""GeoJSON polygons (RFC 7946) as regions."""

import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from data_catalog.settings.regions import RegionEntry
from sssc_core.errors import InputError

_NESTED = ("crust", "mantle", "curves")


def read_features(path: Path) -> tuple[list[RegionEntry], list[str]]:
    """A region for each name among the features, and the properties that mean nothing here."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: this is not JSON: {error.msg}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8. Save it as UTF-8.") from None
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not features or not isinstance(features, list):
        raise InputError(f"{path}: this GeoJSON has no features.")

    regions: dict[str, RegionEntry] = {}
    unused: set[str] = set()
    for number, feature in enumerate(features, 1):
        place = f"{path}, feature {number}"
        region = _region(place, feature, f"region {number}", unused)
        if earlier := regions.get(region.name):
            if earlier.model_dump(exclude={"rings"}) != region.model_dump(exclude={"rings"}):
                raise InputError(f'{place}: an earlier "{region.name}" has other properties.')
            region = region.model_copy(update={"rings": earlier.rings + region.rings})
        regions[region.name] = region
    return list(regions.values()), sorted(unused)


def _region(place: str, feature: Any, default_name: str, unused: set[str]) -> RegionEntry:
    try:
        geometry = feature.get("geometry", feature) or {}
        if (kind := geometry.get("type")) not in ("Polygon", "MultiPolygon"):
            raise InputError(f"{place}: a region is a Polygon or a MultiPolygon, not {kind}.")
        polygons = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        rings = [[corner[:2] for corner in ring] for polygon in polygons for ring in polygon]
        properties = {
            key.strip().lower(): value
            for key, value in (feature.get("properties") or {}).items()
            if value not in (None, "")
        }
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{place}: this is not a GeoJSON feature with coordinates.") from None
    if not rings:
        raise InputError(f"{place}: this polygon is empty.")
    unused |= properties.keys() - RegionEntry.model_fields.keys()
    known = {key: value for key, value in properties.items() if key in RegionEntry.model_fields}
    name = str(known.get("name", feature.get("id", default_name)))
    try:
        # A GIS keeps a list or a table as text.
        known |= {key: json.loads(known[key]) for key in _NESTED if isinstance(known.get(key), str)}
        return RegionEntry.model_validate(known | {"name": name, "rings": rings})
    except json.JSONDecodeError as error:
        raise InputError(f"{place}: {error.doc!r} is not JSON: {error.msg}.") from None
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(part for part in fault["loc"] if isinstance(part, str)) or name
        raise InputError(f"{place}: {key}: {fault['msg'].removeprefix('Value error, ')}.") from None
