"""The report on ambient-noise tomography."""

from sssc_report.noise.clocks import clocks_plot
from sssc_report.noise.page import build_page, maps_page
from sssc_report.noise.waves import PathDiagrams, diagrams_plot, section_plot

__all__ = [
    "PathDiagrams",
    "build_page",
    "clocks_plot",
    "diagrams_plot",
    "maps_page",
    "section_plot",
]
