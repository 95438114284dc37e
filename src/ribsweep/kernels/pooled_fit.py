"""Written by scripts/fit_pooled.py: the offsets in R of the pooled method."""

IN_AN_ANNULUS, ELSEWHERE = -0.383, 0.368
