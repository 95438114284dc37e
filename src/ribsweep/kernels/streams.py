"""A second stream of constant capacity rate W, behind the resistance of a channel's wall."""

from typing import NamedTuple

from ribsweep.jit.tracing.elementary import exp
from ribsweep.jit.tracing.primitives import Real, clip, maximum, minimum, select

_KILO = 1e3  # the uptake is in kJ/kg
_WIDE = 1.5  # no stream gets so far beyond the two inlet temperatures
_MATCH = 1e-4  # as a share of their difference


class Inlets(NamedTuple):
    inlet_temperature: Real
    outer_inlet_temperature: Real


def after_uptake(start: Real, uptake: Real, mass_flow: Real, capacity: Real, sign: int) -> Real:
    """Its temperature beside the fluid that has taken up so much. The sign is + in counterflow."""
    return start + uptake * (mass_flow * (sign * _KILO) / capacity)


def held_in_reach(x: Real, inlets: Inlets) -> Real:
    """A wrong start runs away exponentially. This lets it arrive, and so show how wrong it is."""
    return clip(x, minimum(*inlets) / _WIDE, maximum(*inlets) * _WIDE)


def start_bounds(
    inlets: Inlets,
    alpha: Real,
    outer_resistance: Real,
    area: Real,
    own_capacity: Real,
    outer_capacity_rate: Real,
) -> tuple[Real, Real]:
    """For its outlet temperature in counterflow. Midway is that for constant properties."""
    units = area * alpha / ((1 + outer_resistance * alpha) * outer_capacity_rate)
    growth = minimum(units * (1 - outer_capacity_rate / own_capacity), 100.0)
    gain = units * select(abs(growth) < 1e-6, 1.0, (exp(growth) - 1) / growth)
    own, other = inlets
    guess = own + (other - own) / (1 + select(gain > 0, gain, 1.0))
    reach = _WIDE * maximum(*inlets) / minimum(*inlets)
    return guess / reach, guess * reach


def matches(far_end: Real, inlets: Inlets) -> Real:
    """Positive if the stream enters at its temperature, as far as the shooting can tell."""
    own, other = inlets
    return _MATCH * (abs(other - own) + 1) - abs(far_end - other)
