"""The physics, and the machinery that compiles it. Imports only Numba, NumPy and SciPy."""
