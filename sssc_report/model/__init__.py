"""The page that shows an Earth model."""

from sssc_report.model.page import model_page
from sssc_report.model.portrait import Portrait

__all__ = ["Portrait", "model_page"]
