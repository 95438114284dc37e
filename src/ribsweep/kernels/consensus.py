"""The consensus method: one smooth formula for the mean of three published methods.

scripts/fit_consensus.py chooses it, and writes its coefficients.
"""

from ribsweep.jit.elementary import log, power
from ribsweep.jit.primitives import Real, sqrt
from ribsweep.kernels.consensus_fit import COEFFICIENTS
from ribsweep.kernels.correlations import Law


def consensus_form(s: Real, h_b: Real, c: tuple[float, ...]) -> Law:
    shape = log(h_b)
    crowded, sparse = (c[0] + c[1] * shape) * power(s, -0.7), (c[2] + c[3] * shape) * sqrt(s)
    R_0 = crowded + sparse + c[4] + shape * (c[5] + c[6] * shape)
    return Law(R_0, 0.0, 0.0, c[7] + c[8] / (1 + s))


def consensus(s: Real, h_b: Real) -> Law:
    """With s = (p − b)/h and ℓ = ln(h/b):

    R = (c₀ + c₁ℓ) s^−0.7 + (c₂ + c₃ℓ) √s + c₄ + c₅ℓ + c₆ℓ² + (c₇ + c₈/(1 + s)) ln h_y
    """
    return consensus_form(s, h_b, COEFFICIENTS)
