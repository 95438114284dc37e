"""From what a user asks for to blocks of numbers: inputs, axes, sweep files and the dask graph."""
