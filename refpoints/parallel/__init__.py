"""Many fits on local cores or a Dask cluster, and the store of finished runs."""
