"""Han's laws for a rectangular duct with ribs at an angle to the flow.

They come to us second-hand, as quoted by other software. Sizes and Re are those of the empty
duct. Angles are in degrees, and P is (p/h)/10.
"""

from typing import NamedTuple

from ribsweep.jit.tracing.elementary import exp, log, power
from ribsweep.jit.tracing.primitives import NAN, Real, minimum, positive, select, within
from ribsweep.kernels.correlations import Law, constant

PATTERNS = ("parallel", "crossed", "v", "inverted_v")
# For each pattern and angle: R, and c and n in G = c (h⁺)ⁿ.
HAN_ZHANG_LEE = (
    {90: (3.18, 3.97, 0.28), 60: (2.05, 1.52, 0.41), 45: (3.05, 2.07, 0.36)},
    {60: (3.18, 3.24, 0.32), 45: (4.40, 2.11, 0.37)},
    {60: (1.72, 1.35, 0.42), 45: (2.04, 1.36, 0.43)},
    {60: (1.42, 1.59, 0.43), 45: (1.70, 1.83, 0.41)},
)


class Size(NamedTuple):
    hydraulic_diameter: Real
    flow_area: Real
    ribbed_perimeter: Real


def size(span: Real, gap: Real, rough_walls: int) -> Size:
    ribbed = 2 * (span + gap) if rough_walls == 4 else rough_walls * span
    return Size(2 * span * gap / (span + gap), span * gap, ribbed)


def relative_height(h_D: Real, aspect_ratio: Real) -> Real:
    """h_y = 2h/H."""
    return 4 * h_D * (aspect_ratio / (1 + aspect_ratio))


def ribbed_share(aspect_ratio: Real, rough_walls: int) -> Real:
    """Of the perimeter."""
    return 1.0 if rough_walls == 4 else 0.5 * rough_walls * (aspect_ratio / (1 + aspect_ratio))


def all_walls(Nu: Real, Nu_0: Real, ribbed_share: Real) -> Real:
    """The perimeter's mean. It is cautious, since ribs also stir the flow at the smooth walls."""
    return select(ribbed_share < 1, ribbed_share * Nu + (1 - ribbed_share) * Nu_0, Nu)


def _smooth_walls(ribbed_share: Real, Re: Real) -> Real:
    return (1 - ribbed_share) * (4 * 0.046) * power(Re, -0.2)


def friction(f_darcy_rough: Real, ribbed_share: Real, Re: Real) -> Real:
    """The mean over the perimeter of a duct that is ribbed all round, and of a smooth one."""
    return ribbed_share * f_darcy_rough + _smooth_walls(ribbed_share, Re)


def rough_friction(f_darcy: Real, ribbed_share: Real, Re: Real) -> Real:
    """The inverse of `friction`."""
    return positive(f_darcy - _smooth_walls(ribbed_share, Re)) / ribbed_share


def _for_any_fluid(G_of_air: Real, Pr: Real) -> Real:
    """With Webb's exponent."""
    return G_of_air * power(Pr / 0.71, 0.57)


def han_heat(h_plus: Real, Pr: Real) -> Real:
    """G = 3.7 (h⁺)^0.28 in air. Han, J. Heat Transfer 110, 321 (1988), second-hand.

    Tested for transverse ribs in the range of `han_park`, and h⁺ ≥ 50.

    >>> round(float(han_heat(100, 0.71)), 3)
    13.434
    """
    return _for_any_fluid(3.7 * power(h_plus, 0.28), Pr)


def han_park(p_h: Real, rib_angle: Real, aspect_ratio: Real) -> Law:
    """R = (12.31 − 27.07 a + 17.86 a²) P^0.35 min(W/H, 2)^m, with a = θ/90.

    m is 0 at θ = 90 and 0.35 otherwise, so the law steps there, as published. Tested for
    1 ≤ W/H ≤ 4, 0.021 ≤ h/D ≤ 0.078, 10 ≤ p/h ≤ 20, 30 ≤ θ ≤ 90 and 8e3 ≤ Re ≤ 8e4.
    Han and Park, Int. J. Heat Mass Transfer 31, 183 (1988), second-hand.

    >>> round(float(han_park(10, 90, 1).R_0), 6)
    3.1
    """
    a, breadth = rib_angle / 90, select(within(rib_angle, 90, 90), 1.0, minimum(aspect_ratio, 2.0))
    return constant((12.31 + a * (17.86 * a - 27.07)) * power(0.1 * p_h * breadth, 0.35))


def han_park_heat(h_plus: Real, Pr: Real, p_h: Real, rib_angle: Real, aspect_ratio: Real) -> Real:
    """G = 2.24 (W/H)^0.1 S (h⁺)^0.35 in air; S is a^0.35 P^0.1 in a square duct, and else 1.

    The source and the range are those of `han_park`.

    >>> round(float(han_park_heat(100, 0.71, 10, 90, 1)), 3)
    11.227
    """
    square = exp(0.35 * log(rib_angle / 90) + 0.1 * log(0.1 * p_h))
    shape_factor = select(within(aspect_ratio, 1, 1), square, 1.0) * power(aspect_ratio, 0.1)
    return _for_any_fluid(2.24 * shape_factor * power(h_plus, 0.35), Pr)


def _measured(rib_angle: Real, pattern_number: int) -> tuple[Real, Real, Real]:
    found = (NAN, NAN, NAN)
    for angle, constants in HAN_ZHANG_LEE[pattern_number].items():
        found = select(within(rib_angle, angle, angle), constants, found)
    return found


def han_zhang_lee(rib_angle: Real, pattern_number: int) -> Law:
    """R is a constant for each pattern at θ = 45, 60 and, if parallel, 90; other θ have none.

    It is one rig: W/H = 1, h/D = 0.0625, p/h = 10 and 1.5e4 ≤ Re ≤ 9e4.
    Han, Zhang and Lee, J. Heat Transfer 113, 590 (1991), second-hand.

    >>> float(han_zhang_lee(60, PATTERNS.index("v")).R_0)
    1.72
    """
    return constant(_measured(rib_angle, pattern_number)[0])


def han_zhang_lee_heat(h_plus: Real, Pr: Real, rib_angle: Real, pattern_number: int) -> Real:
    """G = c (h⁺)ⁿ in air. The source and the range are those of `han_zhang_lee`.

    >>> round(float(han_zhang_lee_heat(100, 0.71, 90, PATTERNS.index("parallel"))), 3)
    14.414
    """
    _, c, n = _measured(rib_angle, pattern_number)
    return _for_any_fluid(c * power(h_plus, n), Pr)
