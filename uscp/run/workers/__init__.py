"""Where runs are made: worker processes, the local pool of them, and a Dask cluster."""
