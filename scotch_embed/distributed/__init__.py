"""Work on a graph whose edges stay on a Dask cluster."""
