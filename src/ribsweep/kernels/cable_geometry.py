"""The cross-section of a pipe-type cable, and the helix of its skid wire.

Source: Beckenbach, Glicksman and Rohsenow, MIT-EL 74-005 (1974).
"""

from math import pi
from typing import NamedTuple

from scipy.interpolate import PchipInterpolator

from ribsweep.jit.tracing.elementary import atan2, power
from ribsweep.jit.tracing.primitives import Mask, Real, minimum, select, sqrt

CENTRED, APART, CRADLED, TRIANGLE = range(4)  # the report's configurations a to d
ROOT_3 = 3**0.5

HELIX_ANGLES = (0.0, 6.6, 8.8, 13.0, 24.8, 31.6, 42.7, 61.0)
HELIX_FACTORS = (0.92, 0.91, 0.90, 0.89, 0.82, 0.75, 0.62, 0.37)
_CUBICS = tuple(map(tuple, PchipInterpolator(HELIX_ANGLES, HELIX_FACTORS).c.T.tolist()))
STEEP_HELIX = 15.0


class Section(NamedTuple):
    """Two parallel passages. Equal side passages are lumped; where there is none, area is 0."""

    main_area: Real
    main_rough: Real  # perimeter
    main_smooth: Real
    side_area: Real
    side_rough: Real
    side_smooth: Real
    flow_area: Real
    hydraulic_diameter: Real
    cables_fit: Mask


def _between_cables_and_pipe(r: Real, P: Real) -> tuple[Real, Real, Real]:
    """The passage that two touching cables close off against the pipe."""
    rise = sqrt(P * (P - 2 * r))
    theta = atan2(rise, r)
    psi = pi - 2 * theta
    return 0.5 * psi * P * P - r * rise - (pi - theta) * r * r, 2 * (pi - theta) * r, psi * P


def section(D_pipe: Real, D_cable: Real, layout: int) -> Section:
    r, P = 0.5 * D_cable, 0.5 * D_pipe
    area, rough, smooth = pi * (P * P - 3 * r * r), 6 * pi * r, 2 * pi * P
    diameter = 4 * area / (rough + smooth)
    if layout in (CENTRED, TRIANGLE):  # no oil flows in the core between three touching cables
        area, rough = area - (ROOT_3 - pi / 2) * r * r, rough - pi * r
    side_area = side_rough = side_smooth = 0.0
    widest = 2 * ROOT_3 - 3
    if layout == CENTRED:
        diameter = 4 * area / (rough + smooth)
    elif layout == APART:
        side_area, side_rough = 3 * ROOT_3 / 16 * P * P - 0.5 * pi * r * r, pi * r
        widest = ROOT_3 / 4
    else:
        count = 2 if layout == CRADLED else 1
        one_area, one_rough, one_smooth = _between_cables_and_pipe(r, P)
        side_area, side_rough, side_smooth = count * one_area, count * one_rough, count * one_smooth
    return Section(
        area - side_area,
        rough - side_rough,
        smooth - side_smooth,
        side_area,
        side_rough,
        side_smooth,
        area,
        diameter,
        r <= widest * P,
    )


def helix_angle(starts: Real, pitch: Real, D_cable: Real) -> Real:
    """In degrees."""
    return atan2(starts * pitch / D_cable, pi) * (180 / pi)


def helix_factor(helix_angle: Real) -> Real:
    """K, the friction of a helical wire over that of square transverse ribs."""
    angle = minimum(helix_angle, HELIX_ANGLES[-1])
    factor = angle
    for index, (a, b, c, d) in enumerate(_CUBICS):
        x = angle - HELIX_ANGLES[index]
        factor = select(x >= 0, ((a * x + b) * x + c) * x + d, factor)
    return factor


def friction_ratio_fit(wire_height: Real, D_cable: Real, p_e: Real, helix_angle: Real) -> Real:
    """The authors' power law for f over that of the standard 345 kV system."""
    steepness = select(helix_angle > STEEP_HELIX, 1.135 - 0.00875 * helix_angle, 1.0)
    return 12.273 * power(wire_height / D_cable, 0.387) * power(p_e, -0.373) * steepness
