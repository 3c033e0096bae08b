"""Travel times and rays: exact in a 1-D profile, by an eikonal solver in a 3-D Earth."""

from sssc_core.rays.field import Ray, TimeField, trace
from sssc_core.rays.table import TimeTables

__all__ = ["Ray", "TimeField", "TimeTables", "trace"]
