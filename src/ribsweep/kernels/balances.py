"""Steady flow of one phase along a channel of constant area.

The place runs from 0 to 1, and the unknowns are changes since the inlet: the warming in K, the
loss of pressure in Pa, and the heat taken up in kJ/kg.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ribsweep.jit.tracing.elementary import sin
from ribsweep.jit.tracing.primitives import NAN, Real, select
from ribsweep.kernels.bulk import Elastic

CHOKED = 0.01  # of 1 − Ma²; all that is left beyond is a hair's length
STANDARD_GRAVITY = 9.80665
_KILO, _NUDGE = 1e3, 1e-5


def gravity(flow_inclination: Real) -> Real:
    """The part of it that acts against the flow."""
    return STANDARD_GRAVITY * sin(flow_inclination * (math.pi / 180))


class Rates(NamedTuple):
    warming_rate: Real
    loss_rate: Real
    uptake_rate: Real
    subsonic: Real  # 1 − Ma²


def balances(
    fluid: Elastic,
    densening: Real,
    temperature: Real,
    velocity: Real,
    pressure_gradient: Real,
    heat_per_length: Real,
    mass_flow: Real,
    length: Real,
    gravity: Real,
) -> Rates:
    """Energy and momentum, with γ the `densening` that is not due to T or p:

    (c_p + V²β) T′ + ((1 − Tβ)/ρ − V²κ) p′ = q′/ṁ − g sin θ + V²γ
    ρV²β T′ + (1 − ρV²κ) p′ = −λρV²/(2D) − ρ g sin θ + ρV²γ
    """
    density, heat_capacity, beta, kappa = fluid
    square, uptake = velocity * velocity, heat_per_length * (length / mass_flow)
    a, b = heat_capacity + square * beta, (1 - temperature * beta) / density - square * kappa
    c, d = density * square * beta, 1 - density * square * kappa
    released = square * densening - gravity * length
    energy, momentum = uptake + released, density * released - pressure_gradient * length
    determinant = a * d - b * c
    inverse = select(
        (determinant > CHOKED * heat_capacity) & (temperature > 0), 1 / determinant, NAN
    )
    return Rates(
        (energy * d - b * momentum) * inverse,
        (c * energy - a * momentum) * inverse,
        uptake * (1 / _KILO),
        determinant / heat_capacity,
    )


class Yielding(NamedTuple):
    expansivity: Real
    compressibility: Real
    densening: Real


def yielding(
    law: Callable, position: Real, temperature: Real, pressure: Real, density: Real
) -> Yielding:
    """How a formula for the density changes. These are differences, so that they have slopes."""
    steps = _NUDGE, _NUDGE * temperature, _NUDGE * pressure
    slopes = []
    for place, step in enumerate(steps):
        nudged = [[position, temperature, pressure] for _ in range(2)]
        nudged[0][place], nudged[1][place] = nudged[0][place] + step, nudged[1][place] - step
        slopes.append((law(*nudged[0]) - law(*nudged[1])) / (2 * step * density))
    return Yielding(-slopes[1], slopes[2], slopes[0])


def phase(boiling_point: Real, dew_point: Real) -> Real:
    """1 for a liquid that could boil, −1 for a gas that could condense, and otherwise 0."""
    return select(boiling_point < 1e6, 1.0, select(dew_point > 1e-6, -1.0, 0.0))


def place_read(position: Real, arrived: Real) -> Real:
    """For the check alone: a position that follows from a flow which fails is not at fault."""
    return select(arrived > 0, position, 0.0)


class Changes(NamedTuple):
    arrived: Real
    warming: Real
    loss: Real
    uptake: Real
    greatest: Real  # of the wall's temperature over the inlet's
    least: Real


class Whole(NamedTuple):
    outlet_temperature: Real
    pressure_drop: Real
    heat_rate: Real
    peak_wall_temperature: Real
    least_wall_temperature: Real


def whole(changes: Changes, inlet_temperature: Real, mass_flow: Real) -> Whole:
    found = Whole(
        inlet_temperature + changes.warming,
        changes.loss,
        changes.uptake * mass_flow * _KILO,
        inlet_temperature + changes.greatest,
        inlet_temperature + changes.least,
    )
    return select(changes.arrived > 0, found, Whole(*[NAN] * len(found)))
