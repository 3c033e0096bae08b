"""Readers of bulletins and station lists: a module for each format, recognised by content."""

from data_catalog.readers.bulletins.bulletin import read_bulletin

__all__ = ["read_bulletin"]
