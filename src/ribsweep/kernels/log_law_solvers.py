"""Prediction of f from R, and reduction of a measured f, for two logarithmic profiles."""

from collections.abc import Callable
from typing import NamedTuple

from ribsweep.jit.solvers.roots import roots
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import Real, maximum
from ribsweep.kernels import wall
from ribsweep.kernels.log_laws import UNHEATED, Channel, Heating, State, closure, state


class Solution(NamedTuple):
    cut: Real
    f_fanning: Real


def _smooth_velocity(Re: Real) -> Real:
    """Roughly u₂/u*₂."""
    return maximum(2.2 * log(Re) - 6.5, 6.0)


def guess_flow(channel: Channel, law: Callable) -> tuple[Real, Real]:
    """The cut and ln f if both zones had the bulk velocity, corrected by a fit to solutions.

    The cut is then within about 0.1, which saves Newton's method one or two of its five passes.
    """
    alpha, smooth = channel.radius_ratio, _smooth_velocity(channel.Re)
    h_y = 1.3 * channel.h_L
    rough = maximum(wall.mean_profile(h_y, channel.rough_slope, 0.8) + law(h_y), 2.0)
    ratio = alpha * smooth * smooth / (rough * rough)
    cut, log_alpha = log(ratio), log(alpha)
    log_f = log(2 * (1 + ratio) / ((1 + alpha) * smooth * smooth))
    return 0.62 * cut + 0.27 * log_alpha + 0.38, log_f - 0.04 * cut + 0.2 * alpha - 0.05


def guess_cut(channel: Channel, f_fanning: Real) -> Real:
    smooth = _smooth_velocity(channel.Re)
    ratio = 0.5 * f_fanning * (1 + channel.radius_ratio) * smooth * smooth - 1
    return log(maximum(ratio, 0.3 * channel.radius_ratio))


def roughness_excess(flow: State, law: Callable, correction: Real) -> Real:
    """Zero where the law of R holds for u₁/u*₁ times `correction`, and rising with f."""
    wanted = flow.rough_profile + law(flow.h_y)
    return (wanted - flow.u_plus_rough * correction) * flow.u_star_rough


def _prediction_residuals(
    cut: Real, log_f: Real, given: tuple[Channel, Callable, Heating, Real]
) -> tuple[Real, Real]:
    channel, law, heating, correction = given
    flow = state(cut, exp(log_f), channel, heating)
    return closure(flow, channel), roughness_excess(flow, law, correction)


def predict_at(
    channel: Channel, law: Callable, heating: Heating, correction: Real, fast: int
) -> Solution:
    """The flow for a law of R, with the zones' temperatures held."""
    given = (channel, law, heating, correction)
    cut, log_f = roots(_prediction_residuals, given, guess_flow(channel, law), fast)
    return Solution(cut, exp(log_f))


def predict(channel: Channel, law: Callable, fast: int) -> Solution:
    return predict_at(channel, law, UNHEATED, 1.0, fast)


def _reduction_residual(cut: Real, given: tuple[Channel, Real, Heating]) -> Real:
    channel, f_fanning, heating = given
    return closure(state(cut, f_fanning, channel, heating), channel)


def reduce_at(channel: Channel, f_fanning: Real, heating: Heating, fast: int) -> Real:
    """The cut for a measured friction factor, with the zones' temperatures held."""
    given = (channel, f_fanning, heating)
    return roots(_reduction_residual, given, (guess_cut(channel, f_fanning),), fast)[0]


def reduce(channel: Channel, f_fanning: Real, fast: int) -> Real:
    return reduce_at(channel, f_fanning, UNHEATED, fast)
