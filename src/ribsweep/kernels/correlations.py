"""Correlations for the roughness parameter R of rectangular ribs.

Each turns a rib's shape into a `Law`, which gives R at any h_y = h/ŷ. A solver can then follow
R as it moves the surface of zero shear, without knowing which correlation it has. The tested
ranges are in `ribsweep.models.methods`. All arguments and results are dimensionless.
"""

import math
from typing import NamedTuple

from ribsweep.jit.tracing.elementary import LN10, exp, log, power, sin
from ribsweep.jit.tracing.primitives import NAN, Mask, Real, maximum, polynomial, select, within


class Law(NamedTuple):
    """R = R_0 + R_linear h_y + R_square h_y² + R_log ln h_y."""

    R_0: Real
    R_linear: Real
    R_square: Real
    R_log: Real


def roughness(law: Law, h_y: Real) -> Real:
    return law.R_0 + h_y * (law.R_linear + h_y * law.R_square) + law.R_log * log(h_y)


def constant(R: Real) -> Law:
    """The law of an R that is given."""
    return Law(R, 0.0, 0.0, 0.0)


class Spacing(NamedTuple):
    s: Real  # the gap between ribs over their height
    ribs_fit: Mask


def spacing(p_h: Real, h_b: Real) -> Spacing:
    return Spacing(p_h - 1 / h_b, p_h * h_b > 1)


def baumann_rehme_at_wall(p_h: Real, h_b: Real) -> Real:
    """R₀ = a₁ (p/h)^a₂ + a₃ (p/h)^a₄, the limit h_y → 0, with each a a power of h/b."""
    pitch, shape = log(p_h), log(h_b)
    crowded = 18.5 * exp(-0.9475 * shape - 1.143 * exp(-0.147 * shape) * pitch)
    sparse = 0.33 * exp(0.1483 * shape + 0.758 * exp(-0.11 * shape) * pitch)
    return crowded + sparse


def _with_height(R_0: Real) -> Law:
    return Law(R_0, R_0 * (1.490 / 2.900), R_0 * (-1.972 / 2.900), 0.0)


def baumann_rehme(p_h: Real, h_b: Real) -> Law:
    """R = R₀ (2.900 + 1.490 h_y − 1.972 h_y²)/2.900. Baumann and Rehme, KFK 2131 (1975).

    R₀ = 18.5 (h/b)^−0.9475 (p/h)^a₂ + 0.33 (h/b)^0.1483 (p/h)^a₄, with a₂ = −1.143 (h/b)^−0.147
    and a₄ = 0.758 (h/b)^−0.11. Tested for 1 ≤ p/h ≤ 40, 0.3 ≤ h/b ≤ 8, R₀ ≤ 10 and h_y ≤ 0.35.

    >>> round(float(roughness(baumann_rehme(10, 1), 0.05)), 6)
    3.298483
    """
    return _with_height(baumann_rehme_at_wall(p_h, h_b))


def baumann_rehme_70(p_h: Real, h_b: Real) -> Law:
    """R = R₀ (2.941 + 1.068 h_y − 2.065 h_y²)/2.941, their fit to the data with h⁺ ≥ 70.

    They give R₀ for h⁺ ≥ 100 only, and find the curves for h⁺ ≥ 70 barely higher. The range is
    that of `baumann_rehme`. KFK 2131 (1975).

    >>> round(float(roughness(baumann_rehme_70(10, 1), 0.05)), 4)
    3.274
    """
    R_0 = baumann_rehme_at_wall(p_h, h_b)
    return Law(R_0, R_0 * (1.068 / 2.941), R_0 * (-2.065 / 2.941), 0.0)


# Our fit: c_ij, for the power i of ln(p/h) in a row and j of ln(h/b) in a column.
MATRIX = (
    (18.107933, -12.238620, 1.308272, 0.948059, -0.202959),
    (-15.130380, 10.507164, -0.536156, -1.312284, 0.297332),
    (4.673207, -2.949778, -0.037408, 0.516603, -0.120001),
    (-0.398677, 0.257438, 0.020644, -0.061398, 0.014667),
)


def baumann_rehme_matrix(p_h: Real, h_b: Real) -> Law:
    """R = (2.900 + 1.490 h_y − 1.972 h_y²)/2.900 · Σ c_ij (ln p/h)^i (ln h/b)^j.

    The matrix is the main result of KFK 2131 (1975), but is not printed. The c_ij are our fit to
    the samples of it in the report's Table I, not the report's own. Tested for 0.3 ≤ h/b ≤ 15,
    1.5 ≤ p/h ≤ 160 (8 to 64 where h/b < 0.7) and h_y ≤ 0.35.

    >>> round(float(roughness(baumann_rehme_matrix(10, 1), 0.043)), 6)
    3.244967
    """
    shape = log(h_b)
    return _with_height(
        polynomial(log(p_h), [polynomial(shape, row[::-1]) for row in MATRIX[::-1]])
    )


def pitch_of_wide_ribs(p_h: Real, h_b: Real) -> Real:
    """p/h where the matrix has only its narrower range, and elsewhere a value within that."""
    return select(within(h_b, 0.7, 1e300), 10.0, p_h)


KNEE = 6.3


def dalle_donne_meyer(s: Real, h_b: Real) -> Law:
    """R = R₁ − (2 + 7/s) log₁₀(h/b) + 0.4 ln(h_y/0.01), with s = (p − b)/h.

    R₁ = 9.3 s^−0.73 for 1 ≤ s ≤ 6.3 and 1.04 s^0.46 for 6.3 < s ≤ 160; other s have no solution.
    Dalle Donne and Meyer, Int. J. Heat Mass Transfer 20, 583 (1977), as given in KfK 2631.
    Tested for 2 ≤ s ≤ 20, 0.25 ≤ h/b ≤ 2 and 0.008 ≤ h_y ≤ 0.235.

    >>> round(float(roughness(dalle_donne_meyer(9, 1), 0.05)), 6)
    3.501266
    """
    crowded = s <= KNEE
    R_1 = select(crowded, 9.3, 1.04) * power(s, select(crowded, -0.73, 0.46))
    R_0 = R_1 - (2 + 7 / s) * log(h_b) * (1 / LN10) + 0.8 * LN10
    return Law(select(within(s, 1, 160), R_0, NAN), 0.0, 0.0, 0.4)


def webb(p_h: Real) -> Law:
    """R = 0.95 (p/h)^0.53.

    Webb, Eckert and Goldstein, Int. J. Heat Mass Transfer 14, 601 (1971), as given in
    MIT-EL 74-005. Tested for 10 ≤ p/h ≤ 40 and 0.02 ≤ h_y ≤ 0.08.

    >>> round(float(webb(10).R_0), 4)
    3.219
    """
    return constant(0.95 * power(p_h, 0.53))


def han(p_h: Real) -> Law:
    """R = 3.2 (p/h / 10)^0.35.

    Han, J. Heat Transfer 110, 321 (1988), second-hand: as quoted by other software.
    Tested for 10 ≤ p/h ≤ 20 and 0.042 ≤ h_y ≤ 0.25.

    >>> float(han(10).R_0)
    3.2
    """
    return constant(3.2 * power(0.1 * p_h, 0.35))


def sand(h_plus: Real) -> Law:
    """R = 8.48 from h⁺ = 70 up, with the grains' size as h. Nikuradse's, for 0.0048 ≤ h_y ≤ 0.098.

    Below, R = R_s + (8.48 − R_s) sin(πt/2), where R_s = 5.5 + 2.5 ln h⁺ is a smooth wall's and
    t = ln(h⁺/3)/ln(70/3) is held within 0 and 1. The form is a usual one, and the 3 is our fit.

    >>> [round(float(sand(h_plus).R_0), 3) for h_plus in (1, 70)]
    [5.5, 8.48]
    """
    smooth = 5.5 + 2.5 * log(h_plus)
    way = maximum(log(h_plus / 3) / math.log(70 / 3), 0.0)
    return constant(select(way >= 1, 8.48, smooth + (8.48 - smooth) * sin(0.5 * math.pi * way)))
