"""Our own smooth methods, which blend the published ones.

scripts/fit_consensus.py and scripts/fit_pooled.py choose them, and write their coefficients.
"""

from ribsweep.jit.tracing.elementary import log, power
from ribsweep.jit.tracing.primitives import Real, sqrt
from ribsweep.kernels.consensus_fit import COEFFICIENTS
from ribsweep.kernels.correlations import Law, baumann_rehme_matrix


def consensus_form(s: Real, h_b: Real, c: tuple[float, ...]) -> Law:
    shape = log(h_b)
    crowded, sparse = (c[0] + c[1] * shape) * power(s, -0.7), (c[2] + c[3] * shape) * sqrt(s)
    R_0 = crowded + sparse + c[4] + shape * (c[5] + c[6] * shape)
    return Law(R_0, 0.0, 0.0, c[7] + c[8] / (1 + s))


def consensus(s: Real, h_b: Real) -> Law:
    """Our fit to the mean of three published methods. With s = (p − b)/h and ℓ = ln(h/b):

    R = (c₀ + c₁ℓ) s^−0.7 + (c₂ + c₃ℓ) √s + c₄ + c₅ℓ + c₆ℓ² + (c₇ + c₈/(1 + s)) ln h_y

    For 2 ≤ p/h ≤ 40, 0.3 ≤ h/b ≤ 8, 1 ≤ s ≤ 40 and 0.005 ≤ h_y ≤ 0.35.

    >>> from ribsweep.kernels.correlations import roughness
    >>> round(float(roughness(consensus(9, 1), 0.05)), 2)
    3.4
    """
    return consensus_form(s, h_b, COEFFICIENTS)


def pooled(p_h: Real, h_b: Real, s: Real, channel_offset: Real) -> Law:
    """R = the mean of `consensus` and `baumann_rehme_matrix`, plus the channel's offset.

    The offset is our fit to the series that Baumann and Rehme compiled: negative in an annulus,
    and positive in a tube or a plane channel. No duct was among them, so a duct has none. It is for
    the range of `consensus`, with p/h ≥ 8 where h/b < 0.7.

    >>> from ribsweep.kernels.correlations import roughness
    >>> round(float(roughness(pooled(10, 1, 9, 0.0), 0.05)), 1)
    3.3
    """
    pairs = zip(consensus(s, h_b), baumann_rehme_matrix(p_h, h_b), strict=True)
    mean = Law(*(0.5 * (a + b) for a, b in pairs))
    return mean._replace(R_0=mean.R_0 + channel_offset)
