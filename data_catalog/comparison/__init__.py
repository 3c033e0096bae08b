"""Scoring runs and other sets of corrections on the same picks and events, and ranking them."""

from data_catalog.comparison.result import Comparison
from data_catalog.comparison.scoring import compare_sets
from data_catalog.comparison.sets import open_sets

__all__ = ["Comparison", "compare_sets", "open_sets"]
