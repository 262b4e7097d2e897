"""Many searches from one plan, on local cores or a Dask cluster."""
