"""The Earth models that need no file of the user's."""

from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from data_catalog.settings.calibration import TABLE_SUFFIXES
from sssc_core.errors import InputError, did_you_mean
from sssc_core.model import Lithosphere, Profile, Raster
from sssc_core.phases import PHASE_NAMES
from sssc_core.rays import TimeTables
from sssc_core.rays.distant import DistantTables

GLOBAL_TABLE = Path(__file__).parents[2] / "bundled" / "global.npz"
GLOBAL_FORMAT = 1
PHASE_TABLES = GLOBAL_TABLE.with_name("phases.npz")
PHASE_FORMAT, TICK_S = 1, 0.01
DEEPEST_KM = 800  # of every `Earth`: no regional ray dives farther
_Knots = tuple[float, ...]

# ObsPy's file for each 1-D model, and the model's Moho in km.
PROFILES = {
    "iasp91": ("iasp91.tvel", 35.0),
    "ak135": ("ak135.tvel", 35.0),
    "jb": ("jb.nd", 33.0),
    "herrin": ("herrin.nd", 40.0),
    "prem": ("prem.nd", 24.4),
    "sp6": ("sp6.nd", 35.0),
}


@cache
def named_profile(name: str) -> Profile:
    """A 1-D model's crust and mantle."""
    if name not in PROFILES:
        raise InputError(f'There is no 1-D model "{name}".{did_you_mean(name, PROFILES)}')
    file, moho_km = PROFILES[name]
    # Importing ObsPy takes a second, and only its data is needed.
    obspy = find_spec("obspy")
    assert obspy is not None
    assert obspy.origin is not None
    lines = (Path(obspy.origin).parent / "taup" / "data" / file).read_text().splitlines()
    depth, vp, vs = np.array([line.split()[:3] for line in lines if _is_numeric(line)], float).T
    solid = slice(int(np.argmax(vs == 0)))
    return Profile(depth[solid], vp[solid], vs[solid], moho_km)


def profile_earth(name: str) -> Profile:
    """A 1-D model as an Earth to trace, or to lay a crust on."""
    return named_profile(name).down_to(DEEPEST_KM)


def reference_times(name: str) -> TimeTables:
    """The travel-time tables of a built-in 1-D model, or of the table of layers at a path."""
    if name in PROFILES or not name.lower().endswith(TABLE_SUFFIXES):
        return _built_in_times(name)
    from data_catalog.readers.model.layers import read_layers  # which needs this module

    return profile_times(read_layers(Path(name)))


def profile_times(profile: Profile) -> TimeTables:
    """The tables of any profile's direct waves, with ak135's other phases. They are kept."""
    knots = profile.depth_km, profile.vp_km_s, profile.vs_km_s
    return _knot_times(*(tuple(values) for values in knots), profile.moho_km)


@cache
def _built_in_times(name: str) -> TimeTables:
    return TimeTables.of(named_profile(name), _distant_tables(name))


@lru_cache(maxsize=2)
def _knot_times(depth_km: _Knots, vp_km_s: _Knots, vs_km_s: _Knots, moho_km: float) -> TimeTables:
    profile = Profile(np.array(depth_km), np.array(vp_km_s), np.array(vs_km_s), moho_km)
    return TimeTables.of(profile, _distant_tables("ak135"))


@cache
def _distant_tables(name: str) -> DistantTables:
    """See `scripts/derive_phase_tables.py`."""
    with np.load(PHASE_TABLES) as table:
        assert table["format"] == PHASE_FORMAT
        assert tuple(table["phases"]) == PHASE_NAMES
        return DistantTables(
            table[f"{name}_ticks"].cumsum(axis=-1).cumsum(axis=-1) * TICK_S,
            table[f"{name}_range_deg"].astype(float),
            table["ellipticity_s"].astype(float),
            Raster(table["latitude"], table["longitude"], table["relief_hm"] / 10),
        )


@cache
def global_earth() -> Lithosphere:
    """LITHO1.0's crust and lid over ak135; see `scripts/derive_global_model.py`."""
    with np.load(GLOBAL_TABLE) as table:
        assert table["format"] == GLOBAL_FORMAT
        values = np.moveaxis(table["counts"], (2, 3), (0, 1)) * table["step"].astype(np.float32)
        layers = Raster(table["latitude"], table["longitude"], np.ascontiguousarray(values))
    return Lithosphere(layers, profile_earth("ak135"))


def _is_numeric(line: str) -> bool:
    return line.replace(".", "").replace(" ", "").isdigit()
