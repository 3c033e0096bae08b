"""A run's corrections as the files that other programs read."""

from data_catalog.writers.exports.export import Exported
from data_catalog.writers.exports.formats import FORMATS, export_run
from data_catalog.writers.exports.options import Options, as_box

__all__ = ["FORMATS", "Exported", "Options", "as_box", "export_run"]
