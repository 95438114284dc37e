"""The kernels for one point, to call from Python or inside your own `numba.njit` function.

Each takes floats and returns a float, or NaN where `evaluate` would. They compile on first use,
and set no flags: look at the tested ranges yourself, or pass the optimum through `evaluate`.

>>> round(tube_roughness(tube(10.0, 1.0, 0.05, 2e5), 0.05), 6)
3.045249
"""

from collections.abc import Callable
from typing import Any

import numba

from ribsweep.jit.primitives import INF, NAN, formula
from ribsweep.kernels import cable as cable_flow
from ribsweep.kernels import cable_geometry, correlations, kobzar_solvers, log_law_solvers, wall
from ribsweep.kernels import consensus as blend
from ribsweep.kernels import kobzar as kobzar_equations
from ribsweep.kernels.log_laws import CONSTANT, FRICTION_RATIO, Channel, Heating
from ribsweep.models.methods import METHODS

_kernel: Callable[[Callable], Any] = numba.njit(error_model="numpy", nogil=True)
_RECOMMENDED = tuple(METHODS["kobzar_hassan3"].constants.values())


@formula
def _valid(x: float) -> float:
    return float(x) if 0 < x < INF else NAN


@formula
def _shape(p_h: float, h_b: float) -> tuple[float, float, float]:
    """p/h, h/b and s, or NaN for ribs that cannot be."""
    s, fit = correlations.spacing(_valid(p_h), _valid(h_b))
    return (float(p_h), float(h_b), s) if fit else (NAN, NAN, NAN)


@_kernel
def baumann_rehme(p_h: float, h_b: float, h_y: float) -> float:
    """R by Baumann and Rehme's correlation."""
    p_h, h_b, _ = _shape(p_h, h_b)
    return correlations.roughness(correlations.baumann_rehme(p_h, h_b), _valid(h_y))


@_kernel
def dalle_donne_meyer(p_h: float, h_b: float, h_y: float) -> float:
    """R by Dalle Donne and Meyer's correlation."""
    _, h_b, s = _shape(p_h, h_b)
    return correlations.roughness(correlations.dalle_donne_meyer(s, h_b), _valid(h_y))


@_kernel
def consensus(p_h: float, h_b: float, h_y: float) -> float:
    """R by the consensus method."""
    _, h_b, s = _shape(p_h, h_b)
    return correlations.roughness(blend.consensus(s, h_b), _valid(h_y))


@_kernel
def tube_friction(R: float, h_L: float) -> float:
    """A tube's Darcy friction factor, from R."""
    return _valid(wall.friction(float(R), _valid(h_L), wall.SLOPE, wall.TUBE_DEFECT))


@_kernel
def tube_roughness(f_darcy: float, h_L: float) -> float:
    """R, from a tube's Darcy friction factor."""
    return wall.reduction(_valid(f_darcy), _valid(h_L), wall.SLOPE, wall.TUBE_DEFECT)


@_kernel
def kobzar(
    p_h: float, h_b: float, h_L: float, Re: float, constants: tuple[float, float, float]
) -> float:
    """A tube's Darcy friction factor by Kobzar's method, with (reattachment, c, n) of your own."""
    length, c, n = _valid(constants[0]), _valid(constants[1]), _valid(constants[2])
    p_h, h_b, _ = _shape(p_h, h_b)
    state, D_eff = kobzar_equations.tube_flow(p_h, h_b, _valid(h_L), _valid(Re), length)
    zeta = kobzar_solvers.fast(state, kobzar_solvers.guess(state, c, n), n)
    return kobzar_equations.friction(zeta, state.smooth_drag, D_eff)


@_kernel
def tube(p_h: float, h_b: float, h_L: float, Re: float) -> float:
    """A tube's Darcy friction factor by the default method."""
    return kobzar(p_h, h_b, h_L, Re, _RECOMMENDED)


@formula
def _two_zones(law: correlations.Law, h_L: float, Re: float, radius_ratio: float) -> float:
    ratio = float(radius_ratio) if 0 < radius_ratio <= 1 else NAN
    channel = Channel(_valid(h_L), _valid(Re), ratio, FRICTION_RATIO, CONSTANT, NAN, wall.SLOPE)
    return 4 * log_law_solvers.predict(channel, Heating(1.0, 1.0, 1.0, 1.0), law, 1.0, 1).f_fanning


@_kernel
def annulus_friction(R: float, h_L: float, Re: float, radius_ratio: float) -> float:
    """An annulus's Darcy friction factor from R, by the default split. Ratio 1 is the plane."""
    return _two_zones(correlations.constant(float(R)), h_L, Re, radius_ratio)


@_kernel
def annulus(p_h: float, h_b: float, h_L: float, Re: float, radius_ratio: float) -> float:
    """An annulus's Darcy friction factor by the default method and split."""
    _, h_b, s = _shape(p_h, h_b)
    return _two_zones(correlations.dalle_donne_meyer(s, h_b), h_L, Re, radius_ratio)


@_kernel
def plane(p_h: float, h_b: float, h_L: float, Re: float) -> float:
    """The same for a plane channel with one rough wall."""
    return annulus(p_h, h_b, h_L, Re, 1.0)


@_kernel
def cable(
    D_pipe: float, D_cable: float, pitch: float, wire_height: float, starts: float, Re: float
) -> float:
    """A pipe-type cable's Darcy friction factor in the `design` configuration."""
    D_pipe, D_cable, pitch, height = (
        _valid(D_pipe), _valid(D_cable), _valid(pitch), _valid(wire_height),
    )  # fmt: skip
    factor = cable_geometry.helix_factor(cable_geometry.helix_angle(_valid(starts), pitch, D_cable))
    wire = cable_flow.Wire(height, correlations.webb(pitch / height).R_0, factor)
    total = 0.0
    for layout in (cable_geometry.CENTRED, cable_geometry.CRADLED):
        section = cable_geometry.section(D_pipe, D_cable, layout)
        two_cuts = int(layout == cable_geometry.CRADLED)
        total += cable_flow.solve(section, wire, _valid(Re), two_cuts, 1).f_fanning
    return 2 * total
