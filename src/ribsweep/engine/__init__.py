"""Requests, their plans and blocks, the dask graph and the schedulers."""
