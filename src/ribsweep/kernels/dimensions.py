"""Between a channel's real dimensions and the models' ratios, in SI units."""

from math import pi
from typing import NamedTuple

from ribsweep.jit.primitives import Real


class Size(NamedTuple):
    L: Real
    hydraulic_diameter: Real
    flow_area: Real


def tube(diameter: Real) -> Size:
    return Size(0.5 * diameter, diameter, 0.25 * pi * diameter * diameter)


def annulus(D_inner: Real, D_outer: Real) -> Size:
    difference = D_outer - D_inner
    return Size(0.5 * difference, difference, 0.25 * pi * difference * (D_outer + D_inner))


def reynolds_per_velocity(density: Real, viscosity: Real, hydraulic_diameter: Real) -> Real:
    return density * hydraulic_diameter / viscosity


def pressure_gradient(
    f_darcy: Real, density: Real, velocity: Real, hydraulic_diameter: Real
) -> Real:
    return 0.5 * f_darcy * density * velocity * velocity / hydraulic_diameter
