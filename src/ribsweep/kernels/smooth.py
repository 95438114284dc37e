"""The same channel without ribs, which they are judged against. Friction factors are Darcy's.

The laws are for turbulent flow, so there is nothing to compare with below Re = 3000. Those for
heat transfer are Gnielinski's, second-hand: as quoted by other software.
"""

from collections.abc import Callable

from ribsweep.jit.solvers.roots import QUICK_PASSES, defined, implicit, newton
from ribsweep.jit.tracing.control import rarely
from ribsweep.jit.tracing.duals import plain
from ribsweep.jit.tracing.elementary import LN10, exp, log, power
from ribsweep.jit.tracing.primitives import (
    NAN,
    Real,
    maximum,
    polynomial,
    positive,
    select,
    sqrt,
    within,
)
from ribsweep.kernels import wall

LEAST_TURBULENT_RE = 3000.0
# ((1 + α²) ln α + 1 − α²)/((1 − α)² ln α) near α = 1, as a series in ln² α.
_NEARLY_PLANE = (-1 / 2395008, 1 / 75600, -1 / 2520, 1 / 90, 2 / 3)


def _turbulent(Re: Real) -> Real:
    return select(within(Re, LEAST_TURBULENT_RE, 1e300), Re, NAN)


def prandtl(Re: Real) -> Real:
    """λ = 4f by Prandtl's law, 1/√f = 4 log₁₀(Re √f) − 0.4, for 3000 ≤ Re.

    >>> round(float(prandtl(1e5)), 7)
    0.0180015
    """
    return 4 * wall.smooth_tube(Re, 3)


def tube_friction(Re: Real) -> Real:
    return prandtl(_turbulent(Re))


def gnielinski(f_darcy: Real, Re: Real, Pr: Real) -> Real:
    """St = `tube_stanton`, for 0.5 ≤ Pr ≤ 2000.

    >>> round(float(gnielinski(0.0180015, 1e5, 0.71)) * 71000, 3)
    180.344
    """
    return tube_stanton(f_darcy, Re, Pr)


def gnielinski_annulus(Re: Real, radius_ratio: Real) -> Real:
    """λ = (1.8 log₁₀ Re* − 1.5)⁻², for 3000 ≤ Re. Gnielinski, Heat Transfer Eng. 30, 431 (2009).

    >>> round(float(gnielinski_annulus(1e5, 0.4)), 8)
    0.01932455
    """
    return _konakov(Re * annulus_reynolds_factor(radius_ratio))


def gnielinski_annulus_heat(f_darcy: Real, Re: Real, Pr: Real, radius_ratio: Real) -> Real:
    """St = `annulus_stanton`, for 0.5 ≤ Pr ≤ 2000.

    >>> round(float(gnielinski_annulus_heat(0.01932455, 1e5, 0.71, 0.4)) * 71000, 3)
    172.018
    """
    return annulus_stanton(f_darcy, Re, Pr, radius_ratio)


def over_tube_friction(f_darcy: Real, Re: Real) -> Real:
    """For the limit alone: about λ/λ₀ where that is near 1, and exactly 1 where it is."""

    def ratio() -> Real:
        root = 0.5 * sqrt(f_darcy)
        value = root * wall.prandtl(Re * root)
        return over_smooth(value * value, 1.0, Re)

    above_smooth = select(Re < 2e4, 0.05, select(Re < 1e5, 0.027, 0.019))
    return rarely(f_darcy < above_smooth, ratio, 1.1)


def tube_stanton(f_darcy_0: Real, Re: Real, Pr: Real) -> Real:
    """St₀ = (λ₀/8)(1 − 1000/Re)/(1 + 12.7 √(λ₀/8) (Pr^⅔ − 1))."""
    resistance = 1 + 12.7 * sqrt(0.125 * f_darcy_0) * (power(Pr, 2 / 3) - 1)
    return 0.125 * f_darcy_0 * (1 - 1000 / Re) / positive(resistance)


def annulus_reynolds_factor(radius_ratio: Real) -> Real:
    """Re*/Re, which is ⅔ in a plane channel."""
    alpha, ln = radius_ratio, log(radius_ratio)
    exact = ((1 + alpha * alpha) * ln + 1 - alpha * alpha) / ((1 - alpha) * (1 - alpha) * ln)
    return select(ln > -0.1, polynomial(ln * ln, _NEARLY_PLANE), exact)


def _konakov(Re: Real) -> Real:
    root = positive((1.8 / LN10) * log(Re) - 1.5)
    return 1 / (root * root)


def annulus_friction(Re: Real, Re_factor: Real) -> Real:
    return _konakov(_turbulent(Re) * Re_factor)


def annulus_stanton(f_darcy_0: Real, Re: Real, Pr: Real, radius_ratio: Real) -> Real:
    """St₀ of an annulus that is heated from the inside, also by Gnielinski (2009)."""
    turbulent = 12.7 * sqrt(0.125 * f_darcy_0) * (power(Pr, 2 / 3) - 1)
    resistance = 1.07 + 900 / Re - 0.63 / (1 + 10 * Pr) + turbulent
    return 0.75 * power(radius_ratio, -0.17) * 0.125 * f_darcy_0 / positive(resistance)


def at_least_smooth(f_darcy: Real, f_darcy_0: Real) -> Real:
    return maximum(f_darcy, f_darcy_0)


def over_smooth(rough: Real, smooth: Real, Re: Real) -> Real:
    """A ratio to the smooth channel, or 1 where that has no law to compare with."""
    return select(_turbulent(Re) > 0, rough / smooth, 1.0)


def merit(St: Real, St_0: Real, f_darcy: Real, f_darcy_0: Real) -> Real:
    """(St/St₀)³/(λ/λ₀)."""
    gain = St / St_0
    return gain * gain * gain * f_darcy_0 / f_darcy


def performance_factor(Nu: Real, Nu_0: Real, f_darcy: Real, f_darcy_0: Real) -> Real:
    return Nu / Nu_0 * power(f_darcy_0 / f_darcy, 1 / 3)


def reynolds_at_equal_power(friction_0: Callable, f_darcy: Real, Re: Real) -> Real:
    """The Re₀ at which λ₀(Re₀) Re₀³ = λ Re³."""
    given = (friction_0, f_darcy, Re)

    def excess(y: Real, given: tuple[Callable, Real, Real]) -> Real:
        friction_0, f_darcy, Re = given
        return 3 * y + log(friction_0(Re * exp(y)) / f_darcy)

    friction_0, f_darcy, _ = fixed = plain(given)
    guess = log(f_darcy / friction_0(maximum(fixed[2], LEAST_TURBULENT_RE))) / 3
    found = newton(excess, fixed, (guess,), defined(given), QUICK_PASSES)
    return Re * exp(implicit(excess, given, found)[0])
