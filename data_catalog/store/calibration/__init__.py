"""A calibration run on disk: its cubes and tables."""

from data_catalog.store.calibration.published import FinishedRun, open_finished_run

__all__ = ["FinishedRun", "open_finished_run"]
