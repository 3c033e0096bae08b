"""The report of amplitude calibration."""

from sssc_report.amplitude.report import build_page, write_report

__all__ = ["build_page", "write_report"]
