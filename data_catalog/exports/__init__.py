"""A run's corrections as the files that other programs read."""

from data_catalog.exports.export import Exported
from data_catalog.exports.formats import FORMATS, export_run
from data_catalog.exports.options import Options, as_box

__all__ = ["FORMATS", "Exported", "Options", "as_box", "export_run"]
