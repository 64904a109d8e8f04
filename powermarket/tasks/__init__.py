"""The task runner: many independent solves on threads, processes or a Dask cluster."""
