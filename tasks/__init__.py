"""Jobs for Dask workers: read a small input, call the core, write one chunk."""
