"""The kernels for one point, to call from Python or inside your own `numba.njit` function.

Each takes floats and returns a float, or NaN where `evaluate` would. They compile on first use,
and set no flags: look at the tested ranges yourself, or pass the optimum through `evaluate`.

>>> round(tube_roughness(tube(10.0, 1.0, 0.05, 2e5), 0.05), 6)
3.045249
"""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from ribsweep.jit.runtime.compiler import inline
from ribsweep.jit.tracing.primitives import NAN, Real, select
from ribsweep.jit.tracing.steps import run_steps
from ribsweep.models import get_model
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION

_kernel: Callable[[Callable], Any] = numba.njit(error_model="numpy", nogil=True)
_ANY_RE = 1e5  # for results that do not depend on it


def _wired(model: str, output: str, names: str, **fixed: Any) -> Any:
    """One output of a model's own recipe, as a function of a tuple of these inputs."""

    def formula(*values: Real) -> Real:
        declared, given = get_model(model), dict(zip(names.split(), values, strict=True))
        settings = declared.defaults_for([*given, *fixed]) | fixed
        choices = {name: settings.pop(name) for name in declared.choices if name in settings}
        recipe = declared.recipe([*given, *settings, *choices], choices)
        unsolved = (output, NO_SOLUTION)
        checks = [c for c in recipe.checks if c.flag == INVALID_INPUT or c[:2] == unsolved]
        program = recipe.program({output: output}, checks)
        numbers = {n: np.float64(value) for n, value in {**program.constants, **settings}.items()}
        with np.errstate(all="ignore"):
            known = run_steps(program.steps, numbers | given)
        result = known[output]
        for name, _, low, high in program.checks:
            result = select((known[name] >= low) & (known[name] <= high), result, NAN)
        return result

    if numba.config.DISABLE_JIT:
        return lambda values: float(formula(*map(np.float64, values)))
    return inline(formula, len(names.split()))


_baumann_rehme, _dalle_donne_meyer, _consensus = (
    _wired("tube", "R", "p_h h_b h_L", method=method, Re=_ANY_RE)
    for method in ("baumann_rehme", "dalle_donne_meyer", "consensus")
)
_tube = _wired("tube", "f_darcy", "p_h h_b h_L Re")
_kobzar = _wired("tube", "f_darcy", "p_h h_b h_L Re reattachment coefficient exponent")
_tube_friction = _wired("tube", "f_darcy", "R h_L", Re=_ANY_RE)
_tube_roughness = _wired("tube", "R", "f_darcy h_L", Re=_ANY_RE)
_annulus = _wired("annulus", "f_darcy", "p_h h_b h_L Re radius_ratio")
_annulus_friction = _wired("annulus", "f_darcy", "R h_L Re radius_ratio")
_plane = _wired("plane", "f_darcy", "p_h h_b h_L Re")
_plane_friction = _wired("plane", "f_darcy", "R h_L Re")
_cable = _wired("cable", "f_darcy", "D_pipe D_cable pitch wire_height starts Re")


@_kernel
def baumann_rehme(p_h: float, h_b: float, h_y: float) -> float:
    """R by Baumann and Rehme's correlation.

    >>> round(baumann_rehme(10.0, 1.0, 0.05), 6)
    3.298483
    """
    return _baumann_rehme((p_h, h_b, h_y))


@_kernel
def dalle_donne_meyer(p_h: float, h_b: float, h_y: float) -> float:
    """R by Dalle Donne and Meyer's correlation.

    >>> round(dalle_donne_meyer(10.0, 1.0, 0.05), 6)
    3.501266
    """
    return _dalle_donne_meyer((p_h, h_b, h_y))


@_kernel
def consensus(p_h: float, h_b: float, h_y: float) -> float:
    """R by the consensus method.

    >>> round(consensus(10.0, 1.0, 0.05), 1)
    3.4
    """
    return _consensus((p_h, h_b, h_y))


@_kernel
def tube_friction(R: float, h_L: float) -> float:
    """A tube's Darcy friction factor, from R.

    >>> round(tube_friction(7.633846, 0.2), 6)
    0.127943
    """
    return _tube_friction((R, h_L))


@_kernel
def tube_roughness(f_darcy: float, h_L: float) -> float:
    """R, from a tube's Darcy friction factor.

    >>> round(tube_roughness(0.127943, 0.2), 3)
    7.634
    """
    return _tube_roughness((f_darcy, h_L))


@_kernel
def kobzar(
    p_h: float, h_b: float, h_L: float, Re: float, constants: tuple[float, float, float]
) -> float:
    """A tube's Darcy friction factor by Kobzar's method, with (reattachment, c, n) of your own.

    >>> round(kobzar(10.0, 1.0, 0.05, 2e5, (6.6, 7.633, 1.263)), 4)
    0.1738
    """
    return _kobzar((p_h, h_b, h_L, Re, constants[0], constants[1], constants[2]))


@_kernel
def tube(p_h: float, h_b: float, h_L: float, Re: float) -> float:
    """A tube's Darcy friction factor by the default method.

    >>> round(tube(10.0, 1.0, 0.05, 2e5), 4)
    0.1738
    """
    return _tube((p_h, h_b, h_L, Re))


@_kernel
def annulus_friction(R: float, h_L: float, Re: float, radius_ratio: float) -> float:
    """An annulus's Darcy friction factor from R, by the default split. Ratio 1 is the plane.

    >>> round(annulus_friction(2.883826, 0.02, 1e5, 0.4), 6)
    0.04
    """
    if radius_ratio == 1:
        return _plane_friction((R, h_L, Re))
    return _annulus_friction((R, h_L, Re, radius_ratio))


@_kernel
def plane(p_h: float, h_b: float, h_L: float, Re: float) -> float:
    """A plane channel's Darcy friction factor, with one rough wall, by the defaults.

    >>> round(plane(10.0, 1.0, 0.05, 2e5), 3)
    0.071
    """
    return _plane((p_h, h_b, h_L, Re))


@_kernel
def annulus(p_h: float, h_b: float, h_L: float, Re: float, radius_ratio: float) -> float:
    """An annulus's Darcy friction factor, with a rough inner wall, by the defaults.

    >>> round(annulus(10.0, 1.0, 0.05, 2e5, 0.4), 3)
    0.047
    """
    if radius_ratio == 1:
        return plane(p_h, h_b, h_L, Re)
    return _annulus((p_h, h_b, h_L, Re, radius_ratio))


@_kernel
def cable(
    D_pipe: float, D_cable: float, pitch: float, wire_height: float, starts: float, Re: float
) -> float:
    """A pipe-type cable's Darcy friction factor in the `design` configuration.

    >>> round(cable(10.25, 4.135, 1.5, 0.1, 2.0, 2000.0), 3)
    0.083
    """
    return _cable((D_pipe, D_cable, pitch, wire_height, starts, Re))
