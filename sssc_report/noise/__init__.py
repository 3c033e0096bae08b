"""The report on ambient-noise tomography."""

from sssc_report.noise.findings import Findings, Picture, RecordSection
from sssc_report.noise.page import build_page, maps_page
from sssc_report.noise.waves import picture_plot

__all__ = ["Findings", "Picture", "RecordSection", "build_page", "maps_page", "picture_plot"]
