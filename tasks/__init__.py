"""Jobs for Dask workers: read a small input, call the core, write one chunk."""

import os

os.environ["DO_NOT_TRACK"] = "1"  # Prefect reads this as it is imported
