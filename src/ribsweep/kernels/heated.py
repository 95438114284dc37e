"""A heated rough wall: its temperature and the zones', solved together with the two profiles.

Temperatures are in bulk temperatures, and the unknowns are their logarithms.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ribsweep.jit.solvers.roots import search
from ribsweep.jit.tracing.control import Loop, passes, rarely
from ribsweep.jit.tracing.elementary import exp, log
from ribsweep.jit.tracing.primitives import NAN, Mask, Real, maximum, positive, select
from ribsweep.kernels import heat, log_law_solvers, wall
from ribsweep.kernels.log_laws import Channel, Heating, State, closure, state
from ribsweep.kernels.zones import defect

AIR_VISCOSITY_EXPONENT = 1.7


class Wall(NamedTuple):
    transfer: Callable  # G, St and Tw_Tb, from u*₁, h⁺, h_y, R and the mean of T⁺ − G
    heats_zones: Real  # 0 in a liquid, whose properties stay those of its bulk
    Tw_Tb_guessed: Real


class Logs(NamedTuple):
    rough: Real
    smooth: Real
    wall: Real


def _heating(logs: Logs) -> Heating:
    exponent = -AIR_VISCOSITY_EXPONENT
    return Heating(
        exp(logs.rough), exp(logs.smooth), exp(exponent * logs.rough), exp(exponent * logs.smooth)
    )


def _correction(logs: Logs, correlated: int) -> Real:
    """A correlation gives the isothermal R; an R that the user gives is the heated flow's."""
    return exp(heat.ISOTHERMAL_EXPONENT * (logs.wall - logs.rough)) if correlated else 1.0


def _implied(flow: State, channel: Channel, heater: Wall) -> tuple[Real, Real, Real]:
    """The temperatures of the zones and of the wall that follow from a flow."""

    def heated() -> tuple[Real, Real, Real]:
        lag = defect(channel.radius_ratio, 1.0)
        profile = wall.mean_profile(channel.h_L, flow.A_rough_solved, lag)
        u_star = flow.u_star_rough
        G, St, T_wall = heater.transfer(u_star, flow.h_plus, flow.h_y, flow.R_solved, profile)
        T_rough = T_wall - (T_wall - 1) * (G + flow.rough_profile) * St / u_star
        return T_rough, 1 + flow.m_rough * (1 - T_rough) / flow.m_smooth, T_wall

    return rarely(heater.heats_zones > 0, heated, (1.0, 1.0, 1.0))


def _excesses(flow: State, channel: Channel, heater: Wall, logs: Logs) -> tuple[Real, ...]:
    implied = _implied(flow, channel, heater)
    return tuple(exp(held) - new for held, new in zip(logs, implied, strict=True))


def _substitute(solve: Callable, channel: Channel, heater: Wall, active: Mask) -> tuple[Real, ...]:
    """From the unheated flow on, solve with the temperatures held. A pass gains about a digit."""
    start = Logs(0.0, 0.0, log(heater.Tw_Tb_guessed))
    now = Loop(active=active, logs=start, flow=(NAN, NAN), change=NAN)
    for _ in passes(now, 200):
        # Points that are done are made NaN, which the solver skips.
        heating = _heating(now.logs._replace(smooth=select(now.active, now.logs.smooth, NAN)))
        now.flow = tuple(solve(heating, now.logs))
        flow = state(now.flow[0], now.flow[1], channel, heating)
        implied = _implied(flow, channel, heater)
        logs = Logs(*(log(positive(T)) for T in implied))
        changes = [abs(new - old) for new, old in zip(logs, now.logs, strict=True)]
        now.logs, now.change = logs, maximum(changes[0] + changes[1], changes[2])
        now.active = now.change > 1e-12
    found = now.flow[0], log(now.flow[1]), *now.logs
    return select(now.change <= 1e-12, found, (NAN,) * len(found))


class Prediction(NamedTuple):
    cut: Real
    f_fanning: Real
    T_rough: Real
    T_smooth: Real
    fluidity_rough: Real
    fluidity_smooth: Real
    Tw_Tb_solved: Real


def predict(
    channel: Channel, law: Callable, heater: Wall, correlated: int, fast: int
) -> Prediction:
    def residuals(cut: Real, log_f: Real, *rest: Any) -> tuple[Real, ...]:
        logs, (channel, law, heater) = Logs(*rest[:-1]), rest[-1]
        flow = state(cut, exp(log_f), channel, _heating(logs))
        excess = log_law_solvers.roughness_excess(flow, law, _correction(logs, correlated))
        return closure(flow, channel), excess, *_excesses(flow, channel, heater, logs)

    def safely(given: Any, active: Mask) -> tuple[Real, ...]:
        channel, law, heater = given

        def solve(heating: Heating, logs: Logs) -> tuple[Real, Real]:
            correction = _correction(logs, correlated)
            return log_law_solvers.predict_at(channel, law, heating, correction, fast)

        return _substitute(solve, channel, heater, active)

    guess = (*log_law_solvers.guess_flow(channel, law), 0.0, 0.0, log(heater.Tw_Tb_guessed))
    cut, log_f, *logs = search(residuals, (channel, law, heater), guess, safely, fast)
    return Prediction(cut, exp(log_f), *_heating(Logs(*logs)), exp(logs[-1]))


class Reduction(NamedTuple):
    cut: Real
    T_rough: Real
    T_smooth: Real
    fluidity_rough: Real
    fluidity_smooth: Real
    Tw_Tb_solved: Real


def reduce(channel: Channel, f_fanning: Real, heater: Wall, fast: int) -> Reduction:
    def residuals(cut: Real, *rest: Any) -> tuple[Real, ...]:
        logs, (channel, f_fanning, heater) = Logs(*rest[:-1]), rest[-1]
        flow = state(cut, f_fanning, channel, _heating(logs))
        return closure(flow, channel), *_excesses(flow, channel, heater, logs)

    def safely(given: Any, active: Mask) -> tuple[Real, ...]:
        channel, f_fanning, heater = given

        def solve(heating: Heating, logs: Logs) -> tuple[Real, Real]:
            return log_law_solvers.reduce_at(channel, f_fanning, heating, fast), f_fanning

        cut, _, *logs = _substitute(solve, channel, heater, active)
        return cut, *logs

    guess = (log_law_solvers.guess_cut(channel, f_fanning), 0.0, 0.0, log(heater.Tw_Tb_guessed))
    cut, *logs = search(residuals, (channel, f_fanning, heater), guess, safely, fast)
    return Reduction(cut, *_heating(Logs(*logs)), exp(logs[-1]))
