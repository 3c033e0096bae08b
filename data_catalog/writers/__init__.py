"""Bytes out: tables, bulletins, grids and the files that other programs read."""
