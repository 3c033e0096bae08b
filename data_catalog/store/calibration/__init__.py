"""A calibration run on disk: its cubes and tables, and the times and locations that they give."""

from data_catalog.store.calibration.published import Corrections, open_run

__all__ = ["Corrections", "open_run"]
