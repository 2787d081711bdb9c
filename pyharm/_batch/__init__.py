"""Many recordings into one table, on local processes or a Dask cluster."""
