"""Hall's passage: a rough and a smooth zone with one mean velocity and one pressure gradient.

Each zone is a tube of its own hydraulic diameter, and f/D is the same in both. Friction factors
are Fanning's. Source: Beckenbach, Glicksman and Rohsenow, MIT-EL 74-005 (1974).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ribsweep.jit.solvers.roots import roots
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import Real, maximum, sqrt
from ribsweep.kernels import wall
from ribsweep.kernels.zones import zones

# The smooth wall's f is the greatest of these c Re^-m, listed as (ln c, m).
SMOOTH_LAWS = ((math.log(16), 1.0), (math.log(0.0791), 0.25), (math.log(0.046), 0.2))


def rough_friction(D_rough: Real, height: Real, R: Real, helix_factor: Real) -> Real:
    return (
        0.25 * helix_factor * wall.friction(R, 2 * height / D_rough, wall.SLOPE, wall.TUBE_DEFECT)
    )


def _log_smooth_friction(Re_smooth: Real) -> Real:
    log_Re = log(Re_smooth)
    (c_0, m_0), (c_1, m_1), (c_2, m_2) = SMOOTH_LAWS
    return maximum(maximum(c_0 - m_0 * log_Re, c_1 - m_1 * log_Re), c_2 - m_2 * log_Re)


def imbalance(conductance: Real, D_smooth: Real, Re_smooth: Real) -> Real:
    """ln of f₂/D₂ over f₁/D₁, given the rough zone's conductance D₁/f₁."""
    return _log_smooth_friction(Re_smooth) + log(conductance / D_smooth)


class Channel(NamedTuple):
    """An annulus or a plane channel."""

    h_L: Real
    Re: Real
    radius_ratio: Real
    helix_factor: Real


def _zone_friction(cut: Real, channel: Channel, law: Callable) -> tuple[Real, Real, Real]:
    """f₁, D₁ and D₂, in diameters of the whole."""
    rough, smooth, _ = zones(cut, channel.radius_ratio)
    R = law(channel.h_L / rough.depth)
    f_rough = rough_friction(rough.diameter, 0.5 * channel.h_L, R, channel.helix_factor)
    return f_rough, rough.diameter, smooth.diameter


def _residual(cut: Real, given: tuple[Channel, Callable]) -> Real:
    channel, law = given
    f_rough, D_rough, D_smooth = _zone_friction(cut, channel, law)
    return imbalance(D_rough / f_rough, D_smooth, channel.Re * D_smooth)


class Prediction(NamedTuple):
    cut: Real
    f_fanning: Real


def predict(channel: Channel, law: Callable, fast: int) -> Prediction:
    """The friction factor of an annulus or a plane channel."""
    roughness = log(channel.h_L) - law(channel.h_L) / wall.SLOPE
    # A fit to solutions, within about 0.2.
    guess = 0.49 * roughness + 1.17 * log(channel.radius_ratio) + 0.175 * log(channel.Re) + 1.73
    (cut,) = roots(_residual, (channel, law), (guess,), fast)
    f_rough, D_rough, _ = _zone_friction(cut, channel, law)
    return Prediction(cut, f_rough / D_rough)


def reduce(f_fanning: Real, Re: Real, radius_ratio: Real) -> Real:
    """The cut for a measured friction factor. f₂ = f D₂ has a closed root for each smooth law."""
    log_Re, log_f = log(Re), log(f_fanning)
    log_D_smooth = -1e3
    for log_c, m in SMOOTH_LAWS:
        log_D_smooth = maximum(log_D_smooth, (log_c - m * log_Re - log_f) / (1 + m))
    return log((1 + radius_ratio) * exp(-log_D_smooth) - 1)


class Description(NamedTuple):
    R_solved: Real
    beta: Real
    h_y: Real
    h_plus: Real
    f_rough: Real
    f_smooth: Real
    Re_rough: Real
    Re_smooth: Real


def describe(cut: Real, f_fanning: Real, channel: Channel) -> Description:
    rough, smooth, beta = zones(cut, channel.radius_ratio)
    h_L, Re, f_rough = channel.h_L, channel.Re, f_fanning * rough.diameter
    f_darcy_square_ribs = 4 * f_rough / channel.helix_factor
    return Description(
        wall.reduction(f_darcy_square_ribs, h_L / rough.diameter, wall.SLOPE, wall.TUBE_DEFECT),
        beta,
        h_L / rough.depth,
        wall.h_plus(h_L, Re, sqrt(0.5 * f_rough)),
        f_rough,
        f_fanning * smooth.diameter,
        Re * rough.diameter,
        Re * smooth.diameter,
    )
