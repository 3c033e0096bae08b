"""Models of the crust and mantle. An `Earth` answers one question: what lies under these points?"""

from sssc_core.model.columns import Columns, Earth, Profile
from sssc_core.model.lithosphere import Lithosphere
from sssc_core.model.raster import Raster

__all__ = ["Columns", "Earth", "Lithosphere", "Profile", "Raster"]
