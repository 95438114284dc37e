"""The geometry of an annulus that the surface of zero shear cuts into two zones.

Zone 1 lies on the rough rod, zone 2 on the smooth tube. Lengths are in gaps, L = r₂ − r₁, so
that radius_ratio = 1 is the plane channel and needs no formulas of its own.
"""

from typing import NamedTuple

from ribsweep.jit.tracing.elementary import exp
from ribsweep.jit.tracing.primitives import Real, sqrt


def shares(cut: Real) -> tuple[Real, Real]:
    """The two zones' shares of the area.

    Solvers seek the `cut`, the logarithm of their ratio, since every value of it is possible.
    """
    ratio = exp(cut)
    smooth = 1 / (1 + ratio)
    return ratio * smooth, smooth


class Zone(NamedTuple):
    area: Real  # its share of the whole
    diameter: Real  # hydraulic, over the channel's; also its wall shear over the mean
    depth: Real  # ŷ
    defect: Real  # g, how far the mean of a logarithmic profile lies below its peak, in slopes


def defect(wall: Real, end: Real) -> Real:
    """g of a profile that runs between these two radii."""
    return 0.5 + wall * (1 / (wall + end))


def zones(cut: Real, alpha: Real) -> tuple[Zone, Zone, Real]:
    """The rough zone, the smooth zone, and β = r₀/r₂."""
    rough, smooth = shares(cut)
    walls = 1 + alpha
    beta = sqrt(alpha * alpha + rough * walls * (1 - alpha))
    inner, outer = 1 / (alpha + beta), 1 / (1 + beta)
    return (
        Zone(rough, rough * (walls / alpha), rough * walls * inner, defect(alpha, beta)),
        Zone(smooth, smooth * walls, smooth * walls * outer, defect(1.0, beta)),
        beta,
    )
