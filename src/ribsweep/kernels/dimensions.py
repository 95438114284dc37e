"""Between a channel's real dimensions and the models' ratios, in SI units."""

from math import pi
from typing import NamedTuple

from ribsweep.jit.tracing.primitives import Real, positive, sqrt


class Size(NamedTuple):
    L: Real
    hydraulic_diameter: Real
    flow_area: Real
    ribbed_perimeter: Real


def tube(diameter: Real) -> Size:
    return Size(0.5 * diameter, diameter, 0.25 * pi * diameter * diameter, pi * diameter)


def annulus(D_inner: Real, D_outer: Real) -> Size:
    difference = D_outer - D_inner
    area = 0.25 * pi * difference * (D_outer + D_inner)
    return Size(0.5 * difference, difference, area, pi * D_inner)


def pressure_gradient(
    f_darcy: Real, density: Real, velocity: Real, hydraulic_diameter: Real
) -> Real:
    return 0.5 * f_darcy * density * velocity * velocity / hydraulic_diameter


def measured_friction(
    pressure_gradient: Real, density: Real, velocity: Real, hydraulic_diameter: Real
) -> Real:
    return 2 * pressure_gradient * hydraulic_diameter / (density * velocity * velocity)


def tube_diameter(diameter_root: Real, rib_height: Real, covered: Real) -> Real:
    """The volumetric diameter, where the ribs cover this share of the wall."""
    tips = positive(diameter_root - 2 * rib_height)
    return sqrt(diameter_root * diameter_root * (1 - covered) + covered * tips * tips)


def rod_diameter(D_inner_root: Real, rib_height: Real, covered: Real) -> Real:
    tips = D_inner_root + 2 * rib_height
    return sqrt(D_inner_root * D_inner_root * (1 - covered) + covered * tips * tips)


def plane_gap(gap_root: Real, rib_height: Real, covered: Real, rough_walls: Real) -> Real:
    tips = positive(gap_root - rough_walls * rib_height)
    return gap_root * (1 - covered) + covered * tips


def covered(p_h: Real, h_b: Real) -> Real:
    """b/p."""
    return 1 / (p_h * h_b)
