"""Models of the crust and mantle. An `Earth` answers one question: what lies under these points?"""

from sssc_core.earth.columns import Columns, Earth, Profile
from sssc_core.earth.lithosphere import Lithosphere
from sssc_core.earth.raster import Raster

__all__ = ["Columns", "Earth", "Lithosphere", "Profile", "Raster"]
