"""How far one temperature and one pressure are from describing a whole channel."""

from typing import NamedTuple

from ribsweep.jit.tracing.control import rarely
from ribsweep.jit.tracing.elementary import exp, log, power
from ribsweep.jit.tracing.primitives import NAN, Real, clip, maximum, minimum, select, sqrt


class Elastic(NamedTuple):
    density: Real
    heat_capacity: Real
    expansivity: Real  # β
    compressibility: Real  # κ


def mach(velocity: Real, temperature: Real, fluid: Elastic) -> Real:
    """By 1/c² = ρκ − Tβ²/c_p."""
    warming = temperature * fluid.expansivity * fluid.expansivity / fluid.heat_capacity
    return velocity * sqrt(fluid.density * fluid.compressibility - warming)


def transfer_units(St: Real, perimeter_per_area: Real, length: Real) -> Real:
    return St * perimeter_per_area * length


class Recovery(NamedTuple):
    recovery_rise: Real  # of a gas at the wall, by the usual recovery factor Pr^⅓
    wall_difference: Real


def recovery(
    Pr: Real,
    velocity: Real,
    heat_capacity: Real,
    is_gas: Real,
    temperature: Real,
    wall_temperature: Real,
) -> Recovery:
    """For the limit alone. A rise that is surely below 1 K goes without the factor."""
    kinetic = select(is_gas > 0, velocity * velocity / (2 * heat_capacity), 0.0)
    rise = rarely(kinetic > 0.3, lambda: power(Pr, 1 / 3) * kinetic, kinetic)
    return Recovery(rise, abs(wall_temperature - temperature))


def recovery_share(recovery_rise: Real, wall_difference: Real) -> Real:
    """The rise over what may be neglected: 1 K, or a tenth of the wall's difference."""
    return recovery_rise / maximum(0.1 * wall_difference, 1.0)


def buoyancy(
    fluid: Elastic,
    viscosity: Real,
    conductivity: Real,
    gravity: Real,
    heat_per_length: Real,
    ribbed_perimeter: Real,
    hydraulic_diameter: Real,
    Re: Real,
) -> Real:
    """The size of Jackson's number, g β q D⁴ sin θ/(k ν² Re^3.425 Pr^0.8), second-hand."""
    per_viscosity = hydraulic_diameter * hydraulic_diameter * fluid.density / viscosity  # D²/ν
    lift = gravity * fluid.expansivity * heat_per_length / (ribbed_perimeter * conductivity)
    Pr = viscosity * fluid.heat_capacity / conductivity
    return abs(lift) * per_viscosity * per_viscosity * exp(-3.425 * log(Re) - 0.8 * log(Pr))


class Ends(NamedTuple):
    coldest_end: Real
    hottest_end: Real


def ends(temperature: Real, wall_temperature: Real, NTU: Real, wall_is_held: int) -> Ends:
    """Of the bulk at the inlet and the outlet, T ± Q/(2 ṁ c_p), and of the wall beside each."""
    half = 0.5 * NTU * abs(wall_temperature - temperature)
    wall = temperature if wall_is_held else wall_temperature
    return Ends(minimum(temperature, wall) - half, maximum(temperature, wall) + half)


class Phase(NamedTuple):
    """The temperatures between which a fluid stays as it is, and has data."""

    dew_point: Real
    freezing_point: Real
    least_temperature: Real
    boiling_point: Real
    greatest_temperature: Real


def _edges(phase: Phase) -> tuple[Real, Real]:
    least = maximum(maximum(phase.dew_point, phase.freezing_point), phase.least_temperature)
    return least, minimum(phase.boiling_point, phase.greatest_temperature)


def held_in_phase(wall_temperature: Real, phase: Phase) -> Real:
    """Or else just inside the nearer edge, where the fluid still has properties."""
    least, greatest = _edges(phase)
    return clip(wall_temperature, least * (1 + 1e-4), greatest * (1 - 1e-4))


def stride_past_peaks(phase: Phase, density: Real, critical_density: Real) -> Real:
    """For the search for the wall. Above the critical pressure, Pr has a peak a few kelvin wide."""
    is_supercritical = (phase.boiling_point > 1e6) & (phase.dew_point < 1e-6)
    is_near = (critical_density > 0) & (density > 0.15 * critical_density)
    return select(is_supercritical & is_near, 1 / 64, 1.0)


def if_in_phase(wall_temperature: Real, phase: Phase) -> Real:
    least, greatest = _edges(phase)
    inside = (wall_temperature > least) & (wall_temperature < greatest)
    return select(inside, wall_temperature, NAN)


class WallRatios(NamedTuple):
    density_ratio_uncounted: Real
    density_ratio_held: Real  # what the limits look at: 1 where they do not apply
    viscosity_ratio_held: Real


def wall_ratios(
    density: Real,
    viscosity: Real,
    density_at_wall: Real,
    viscosity_at_wall: Real,
    wall_in_phase: Real,
    Tw_Tb: Real,
    counts_heating: Real,
) -> WallRatios:
    """A law in Tw_Tb already counts an ideal gas's change of density, and its viscosity."""
    uncounted = density_at_wall * select(counts_heating > 0, Tw_Tb, 1.0) / density
    held = uncounted, select(counts_heating > 0, 1.0, viscosity_at_wall / viscosity)
    return WallRatios(uncounted, *select(wall_in_phase > 0, held, (1.0, 1.0)))
