"""Prediction of f from R, and reduction of a measured f, for two logarithmic profiles."""

from typing import NamedTuple

from ribsweep.jit.elementary import exp, log
from ribsweep.jit.primitives import Real, formula, maximum
from ribsweep.jit.roots import root, root_pair
from ribsweep.kernels import wall
from ribsweep.kernels.correlations import Law, roughness
from ribsweep.kernels.log_laws import Channel, Heating, closure, state


class Solution(NamedTuple):
    cut: Real
    f_fanning: Real


@formula
def _smooth_velocity(Re: Real) -> Real:
    """Roughly u₂/u*₂."""
    return maximum(2.2 * log(Re) - 6.5, 6.0)


@formula
def _first_guess(channel: Channel, law: Law) -> tuple[Real, Real]:
    """The cut and ln f if both zones had the bulk velocity."""
    alpha, smooth = channel.radius_ratio, _smooth_velocity(channel.Re)
    h_y = 1.3 * channel.h_L
    rough = maximum(wall.mean_profile(h_y, channel.rough_slope, 0.8) + roughness(law, h_y), 2.0)
    ratio = alpha * smooth * smooth / (rough * rough)
    return log(ratio), log(2 * (1 + ratio) / ((1 + alpha) * smooth * smooth))


@formula
def _prediction_residuals(
    cut: Real, log_f: Real, given: tuple[Channel, Heating, Law, Real]
) -> tuple[Real, Real]:
    channel, heating, law, correction = given
    flow = state(cut, exp(log_f), channel, heating)
    wanted = flow.rough_profile + roughness(law, flow.h_y)
    return closure(flow, channel), (wanted - flow.u_plus_rough * correction) * flow.u_star_rough


@formula
def predict(channel: Channel, heating: Heating, law: Law, correction: Real, fast: int) -> Solution:
    """The flow for a law of R. The law holds for u₁/u*₁ times `correction`."""
    given = (channel, heating, law, correction)
    cut, log_f = _first_guess(channel, law)
    cut, log_f = root_pair(_prediction_residuals, given, cut + 0 * heating.T_smooth, log_f, fast)
    return Solution(cut, exp(log_f))


@formula
def _reduction_residual(cut: Real, given: tuple[Channel, Heating, Real]) -> Real:
    channel, heating, f_fanning = given
    return closure(state(cut, f_fanning, channel, heating), channel)


@formula
def reduce(channel: Channel, heating: Heating, f_fanning: Real, fast: int) -> Real:
    """The cut for a measured friction factor."""
    smooth = _smooth_velocity(channel.Re)
    ratio = 0.5 * f_fanning * (1 + channel.radius_ratio) * smooth * smooth - 1
    guess = log(maximum(ratio, 0.3 * channel.radius_ratio)) + 0 * heating.T_smooth
    return root(_reduction_residual, (channel, heating, f_fanning), guess, 0.4, fast)
