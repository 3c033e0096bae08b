"""All that starts or talks to processes: Dask clusters, batch jobs, Prefect and the job runner."""

import os

os.environ["DO_NOT_TRACK"] = "1"  # Prefect reads this as it is imported
