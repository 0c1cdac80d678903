"""This package is the one runner of searches: threads, Dask, progress, dry runs and resuming."""
