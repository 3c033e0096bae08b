"""The page that shows an Earth model."""

from sssc_report.model.page import model_page
from sssc_report.model.sampling import ShowOptions, sample_model

__all__ = ["ShowOptions", "model_page", "sample_model"]
