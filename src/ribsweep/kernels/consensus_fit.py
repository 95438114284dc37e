"""Written by scripts/fit_consensus.py: the coefficients of the consensus method."""

COEFFICIENTS = (
    9.86835,
    -2.63585,
    1.41467,
    -0.08023,
    -2.31573,
    -0.00096,
    0.07877,
    0.33609,
    -1.18299,
)
