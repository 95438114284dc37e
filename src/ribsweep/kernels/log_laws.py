"""Two logarithmic profiles that meet at zero shear (Maubach's transformation): the equations.

Lengths are in gaps, velocities in bulk velocities and temperatures in bulk temperatures.
Given the cut and the friction factor, continuity fixes the smooth slope, and all else follows;
what remains is to make that slope obey the split's law, and R its own.
Sources: Meyer, KfK 3026 (1980) and KfK 3163 (1981).
"""

import math
from typing import NamedTuple

from ribsweep.jit.tracing.elementary import log, power
from ribsweep.jit.tracing.primitives import INF, Mask, Real, maximum, select, sqrt
from ribsweep.kernels import wall
from ribsweep.kernels.zones import zones

# The laws that a slope may follow.
CONSTANT, FRICTION_RATIO, HEIGHT_RATIO, MEYER_1980, MEYER_1981, MEYER_FRICTION, MEYER_REYNOLDS = (
    range(7)
)
# f₂/f₀(Re₂) = a + b f₁/f₂, or in the last a + b f₁/f₀(Re₁). The first is not printed, but
# is the relation that reproduces Table 2 of KfK 3163. The others are Eq. 22 and 23 of KfK 3026.
_FRICTION_RATIOS = {
    FRICTION_RATIO: (1.056, 0.005),
    MEYER_FRICTION: (1.025, 0.008),
    MEYER_REYNOLDS: (1.036, 0.004),
}
LOG_SUBLAYER = math.log(5)  # the smooth zone must reach beyond y⁺ = 5


class Channel(NamedTuple):
    h_L: Real
    Re: Real
    radius_ratio: Real
    smooth_law: int
    rough_law: int
    smooth_slope: Real  # used where the law is CONSTANT
    rough_slope: Real


class Heating(NamedTuple):
    T_rough: Real
    T_smooth: Real
    fluidity_rough: Real  # ν/ν₁
    fluidity_smooth: Real


UNHEATED = Heating(1.0, 1.0, 1.0, 1.0)


class State(NamedTuple):
    R_solved: Real
    beta: Real
    h_y: Real
    h_plus: Real
    f_rough: Real
    f_smooth: Real
    Re_rough: Real
    Re_smooth: Real
    A_smooth_solved: Real
    A_rough_solved: Real
    u_star_rough: Real
    u_star_smooth: Real
    u_plus_rough: Real  # u₁/u*₁
    rough_profile: Real  # the zone's mean of u⁺ − R, and of T⁺ − G
    h_y_smooth: Real  # h/ŷ₂
    log_y_plus: Real  # ln ŷ₂⁺
    m_rough: Real  # share of the mass flow
    m_smooth: Real
    D_rough: Real
    smooth_area: Real
    peak_rough: Real  # u_max/u*₁


def state(cut: Real, f_fanning: Real, channel: Channel, heating: Heating) -> State:
    rough, smooth, beta = zones(cut, channel.radius_ratio)
    star_1 = sqrt(0.5 * f_fanning * heating.T_rough * rough.diameter)
    star_2 = sqrt(0.5 * f_fanning * heating.T_smooth * smooth.diameter)
    Re_1, Re_2 = channel.Re * heating.fluidity_rough, channel.Re * heating.fluidity_smooth
    h_y, h_plus = channel.h_L / rough.depth, wall.h_plus(channel.h_L, Re_1, star_1)
    A_rough = channel.rough_slope
    if channel.rough_law == MEYER_1981:
        A_rough = 2.5 + 3 / log(h_y) + 20 / h_plus

    log_y_plus = log(0.5 * smooth.depth * star_2 * Re_2)
    # Held at the edge of the sublayer, so that solvers meet no pole beyond it.
    reach = maximum(log_y_plus, LOG_SUBLAYER)
    weight_1, weight_2 = rough.area / heating.T_rough, smooth.area / heating.T_smooth
    weight, lag_1 = weight_1 + weight_2, A_rough * rough.defect * star_1
    smooth_step = (1 + weight_1 * lag_1 - weight * wall.SMOOTH_INTERCEPT * star_2) / (
        weight * reach - weight_2 * smooth.defect
    )  # A_s u*₂
    u_max = smooth_step * reach + wall.SMOOTH_INTERCEPT * star_2
    u_1, u_2 = u_max - lag_1, u_max - smooth_step * smooth.defect

    u_plus, profile = u_1 / star_1, wall.mean_profile(h_y, A_rough, rough.defect)
    return State(
        u_plus - profile,
        beta,
        h_y,
        h_plus,
        2 / (u_plus * u_plus),
        2 * star_2 * star_2 / (u_2 * u_2),
        u_1 * rough.diameter * Re_1,
        u_2 * smooth.diameter * Re_2,
        smooth_step / star_2,
        A_rough,
        star_1,
        star_2,
        u_plus,
        profile,
        channel.h_L / smooth.depth,
        log_y_plus,
        u_1 * weight_1,
        u_2 * weight_2,
        rough.diameter,
        smooth.area,
        u_max / star_1,
    )


def _ratio_excess(flow: State, ratio: Real) -> Real:
    """Zero where f₂ is `ratio` times Prandtl's f₀ at the zone's own Reynolds number."""
    root_f = sqrt(flow.f_smooth / ratio)
    return 1 - root_f * wall.prandtl(flow.Re_smooth * root_f)


def _stalled(flow: State, share: Real) -> Mask:
    """Whether f₁ falls so fast with the cut that the law with f₁/f₂ runs backwards.

    There the law has a second root, with the rough zone almost at rest and f₁ of order one
    or more. `share` is the part of the ratio that is due to f₁/f₂.
    """
    growth = flow.A_rough_solved * flow.smooth_area  # of u⁺ with the cut, at the most
    return share * growth > (1 + share) * (0.5 + growth / flow.peak_rough) * flow.u_plus_rough


def _slope_excess(flow: State, channel: Channel) -> Real:
    """By about what share the smooth slope exceeds what the split's law asks for."""
    if channel.smooth_law in _FRICTION_RATIOS:
        base, weight = _FRICTION_RATIOS[channel.smooth_law]
        by_Re = channel.smooth_law == MEYER_REYNOLDS
        versus = wall.smooth_tube(maximum(flow.Re_rough, 20.0), 4) if by_Re else flow.f_smooth
        ratio = base + weight * flow.f_rough / versus
        return select(_stalled(flow, 1 - base / ratio), -INF, _ratio_excess(flow, ratio))
    if channel.smooth_law == HEIGHT_RATIO:
        return _ratio_excess(flow, 1.056 + 0.062 * flow.h_y_smooth)
    slope = channel.smooth_slope
    if channel.smooth_law != CONSTANT:
        slope = 2.55 + 0.4 / log(0.1 * flow.h_y_smooth)
    if channel.smooth_law == MEYER_1981:
        slope = slope - 55 * power(flow.Re_smooth, -0.56)
    return (flow.A_smooth_solved - slope) / (abs(flow.A_smooth_solved) + wall.SLOPE)


def closure(flow: State, channel: Channel) -> Real:
    """Zero where the split's law holds, and rising with the cut.

    The equations have spurious roots. All unphysical states get -inf or +inf, by the side of
    the physical ones on which they lie, so that no solver can settle on one.
    """
    too_high = flow.log_y_plus <= LOG_SUBLAYER
    if channel.smooth_law in (MEYER_1980, MEYER_1981):
        too_high = too_high | (flow.h_y_smooth >= 10)
    too_low = ~((flow.h_y < 1) & (flow.A_rough_solved > 0))
    excess = _slope_excess(flow, channel)
    # With a varying A_r, u₁ and A_s can dip below zero on either side of the root.
    flowing = (flow.u_plus_rough > 0) & (flow.A_smooth_solved > 0)
    excess = select(flowing, excess, select(excess > 0, INF, -INF))
    return select(too_low, -INF, select(too_high, INF, excess))
