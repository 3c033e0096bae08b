"""Located events as the bulletins that other programs read."""

from data_catalog.writers.bulletins.formats import WRITERS, choose_format, write_bulletin
from data_catalog.writers.bulletins.relocated import RelocatedBulletin

__all__ = ["WRITERS", "RelocatedBulletin", "choose_format", "write_bulletin"]
