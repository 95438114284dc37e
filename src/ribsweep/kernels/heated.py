"""A heated rough wall: the zones' temperatures, iterated together with the two profiles."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ribsweep.jit.elementary import power
from ribsweep.jit.primitives import NAN, Real, anywhere, formula, maximum, positive, select
from ribsweep.kernels import heat, wall
from ribsweep.kernels.correlations import Law
from ribsweep.kernels.log_law_solvers import Solution, predict, reduce
from ribsweep.kernels.log_laws import Channel, Heating, state
from ribsweep.kernels.zones import defect

AIR_VISCOSITY_EXPONENT = 1.7


class Temperatures(NamedTuple):
    T_rough: Real
    T_smooth: Real


class Fluidities(NamedTuple):
    fluidity_rough: Real
    fluidity_smooth: Real


@formula
def fluidities(T_rough: Real, T_smooth: Real) -> Fluidities:
    exponent = -AIR_VISCOSITY_EXPONENT
    return Fluidities(power(T_rough, exponent), power(T_smooth, exponent))


@formula
def _temperatures(
    solve: Callable, given: Any, channel: Channel, thermal: heat.Thermal, Tw_Tb: Real
) -> Temperatures:
    """Successive substitution, which gains about a digit a pass."""
    T_rough = T_smooth = Tw_Tb * 0 + 1
    active = Tw_Tb > 0
    whole_defect = defect(channel.radius_ratio, 1.0)
    for _ in range(200):
        fluid_rough, fluid_smooth = fluidities(T_rough, T_smooth)
        # Points that are done are made NaN, which the solver skips.
        warm = Heating(T_rough, select(active, T_smooth, NAN), fluid_rough, fluid_smooth)
        cut, f_fanning = solve(channel, warm, Tw_Tb, given)
        flow = state(cut, f_fanning, channel, warm)
        profile = wall.mean_profile(channel.h_L, flow.A_rough_solved, whole_defect)
        G, St = heat.transfer(thermal, flow.u_star_rough, flow.h_plus, profile)
        cooled = (G + flow.rough_profile) * St / flow.u_star_rough
        next_rough = positive(Tw_Tb - (Tw_Tb - 1) * cooled)
        next_smooth = positive(1 + flow.m_rough * (1 - next_rough) / flow.m_smooth)
        change = maximum(abs(next_smooth - T_smooth), abs(next_rough - T_rough))
        T_rough = select(active, next_rough, T_rough)
        T_smooth = select(active, next_smooth, T_smooth)
        active = active & (change > 1e-11)
        if not anywhere(active):
            break
    return Temperatures(T_rough, select(active, NAN, T_smooth))


@formula
def correction(Tw_Tb: Real, T_rough: Real, correlated: int) -> Real:
    """A correlation gives the isothermal R; an R that the user gives is the heated flow's."""
    return heat.isothermal_correction(Tw_Tb, T_rough) if correlated else T_rough * 0 + 1


@formula
def _predict(channel: Channel, warm: Heating, Tw_Tb: Real, given: tuple[Law, int, int]) -> Solution:
    law, correlated, fast = given
    return predict(channel, warm, law, correction(Tw_Tb, warm.T_rough, correlated), fast)


@formula
def predicted_temperatures(
    channel: Channel, thermal: heat.Thermal, Tw_Tb: Real, law: Law, correlated: int, fast: int
) -> Temperatures:
    return _temperatures(_predict, (law, correlated, fast), channel, thermal, Tw_Tb)


@formula
def _reduce(channel: Channel, warm: Heating, Tw_Tb: Real, given: tuple[Real, int]) -> Solution:
    f_fanning, fast = given
    return Solution(reduce(channel, warm, f_fanning, fast), f_fanning)


@formula
def measured_temperatures(
    channel: Channel, thermal: heat.Thermal, Tw_Tb: Real, f_fanning: Real, fast: int
) -> Temperatures:
    return _temperatures(_reduce, (f_fanning, fast), channel, thermal, Tw_Tb)
