"""Local, SLURM and PBS Dask clusters, batch scripts and site profiles."""
