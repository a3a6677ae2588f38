"""Who does the heavy work: threads, processes of this machine, or a Dask cluster."""
