"""The pages of the `sssc gt` commands."""

from sssc_report.ground_truth.clusters import correlation_page, relocation_page
from sssc_report.ground_truth.derivation import derivation_page
from sssc_report.ground_truth.selection import selection_page

__all__ = ["correlation_page", "derivation_page", "relocation_page", "selection_page"]
