"""Two solvers of Kobzar's closure ζ = c K_ωⁿ on (ζ_c, 10]. Each gives NaN without a root."""

from typing import NamedTuple

import numpy as np

from ribsweep.jit.solvers.roots import bracket, defined, implicit
from ribsweep.jit.tracing.control import Loop, for_stragglers, passes, rarely
from ribsweep.jit.tracing.duals import STEERING, Dual, plain, with_slopes_of
from ribsweep.jit.tracing.elementary import LN10, exp, log, power
from ribsweep.jit.tracing.primitives import (
    NAN,
    Mask,
    Real,
    clip,
    double,
    roughly_over,
    select,
    single,
)
from ribsweep.kernels.kobzar import SEAM, ZETA_MAX, Flow, exact_k_omega, published_k_omega


def reference(state: Flow, coefficient: Real, exponent: Real) -> Real:
    """The published algorithm: bisection, with the integral by midpoints."""
    now = Loop(active=state.zeta_c < ZETA_MAX, low=state.zeta_c, high=ZETA_MAX, zeta=NAN)
    for _ in passes(now, 50):
        zeta = now.zeta = 0.5 * (now.low + now.high)
        excess = zeta / (coefficient * power(published_k_omega(zeta, state), exponent)) - 1
        now.low, now.high = select(excess > 0, (now.low, zeta), (zeta, now.high))
        now.active = ~(abs(excess) < 1e-5)
    return select(now.active, NAN, now.zeta)


class Closure(NamedTuple):
    state: Flow
    offset: Real  # ln(ζ_c/c)
    exponent: Real
    above_seam: Mask


def _residual(x: Real, closure: Closure) -> Real:
    """ln ζ - ln(c K_ωⁿ). It rises with x = log10(ζ/ζ_c), but for a small step down at the seam."""
    k_omega = exact_k_omega(x, closure.above_seam, closure.state)
    return LN10 * x + closure.offset - closure.exponent * log(k_omega)


def _bounds(closure: Closure) -> tuple[Real, Real]:
    return select(closure.above_seam, (SEAM, 1 - closure.state.log_zeta_c), (0.0, SEAM))


class Guess(NamedTuple):
    x: Real
    side: Real  # 1 above the seam


def guess(exact: Flow, log_coefficient: Real, exponent: Real) -> Guess:
    """The root and its side of the seam, in single precision."""
    state, exponent = Flow(*map(single, exact)), single(exponent)
    below = Closure(state, LN10 * state.log_zeta_c - single(log_coefficient), exponent, np.False_)
    x = SEAM
    value = _residual(x, below)
    # A root just below the seam wins over its twin above, so a doubtful point goes below.
    closure = below._replace(above_seam=value < -1e-4)
    low, high = _bounds(closure)
    value = select(closure.above_seam, value - 0.009 * exponent, value)  # about the step
    slope = select(closure.above_seam, 1.3, 2.6) + 2 * exponent  # typical of each side
    last_step, last_chord = 0.0, slope
    for iteration in range(3):
        step = clip(x - roughly_over(value, slope), low, high) - x
        x, last_value = x + step, value
        value = _residual(x, closure)
        tangent = chord = roughly_over(value - last_value, step)
        if iteration:  # the slope at x of the parabola through the last three points
            bend = roughly_over((chord - last_chord) * step, step + last_step)
            tangent = chord + select(abs(bend) < 0.3 * chord, bend, 0.0)
        slope = select((abs(step) > 1e-4) & (tangent > 0.5), tangent, slope)
        last_step, last_chord = step, chord
    return Guess(double(clip(x - roughly_over(value, slope), low, high)), closure.above_seam)


def _bracketed(closure: Closure, active: Mask) -> tuple[tuple[Real, Real], Mask]:
    above_seam = _residual(SEAM, closure._replace(above_seam=np.False_)) < 0
    closure = closure._replace(above_seam=above_seam)
    x, found = bracket(_residual, closure, *_bounds(closure), active)
    x = select(found, x, NAN)
    return (x, closure.state.zeta_c * exp(LN10 * x)), above_seam


class _Newton(NamedTuple):
    x: Real
    zeta: Real
    found: Mask
    rootless: Mask
    going: Mask


def _newton(x: Real, closure: Closure) -> _Newton:
    """One step. Its error is about its square."""
    low, high = _bounds(closure)
    value = _residual(Dual(x, {STEERING: 1.0}), closure)
    blocked = ((x <= low) & (value > 0)) | ((x >= high) & (value < 0))
    step = value.value / value.slopes[STEERING]
    moved = clip(x - step, low, high)
    found = (abs(step) < 5e-6) & (moved > low) & (moved < high)
    change = -LN10 * step
    zeta = closure.state.zeta_c * exp(LN10 * x) * (1 + change * (1 + 0.5 * change))
    return _Newton(moved, zeta, found, blocked & ~(x == SEAM), ~blocked & ~found & (step == step))


def fast(state: Flow, start: Guess, log_coefficient: Real, exponent: Real) -> Real:
    """The root with the exact integral; of two roots astride the seam, the smaller."""
    closure = Closure(state, LN10 * state.log_zeta_c - log_coefficient, exponent, start.side > 0)
    fixed = plain(closure)
    first = _newton(clip(start.x, *_bounds(fixed)), fixed)

    def further() -> _Newton:
        now = Loop(active=first.going, last=first)
        for _ in passes(now, 5):
            now.last = _newton(now.last.x, fixed)
            now.active = now.last.going
        return now.last

    # After the guess, Newton's first step is nearly always its last.
    last = rarely(first.going, further, first)
    late = ~last.found & ~last.rootless & defined((fixed.offset, fixed.state.weight))
    quick = select(last.found, (last.x, last.zeta), (NAN, NAN)), fixed.above_seam
    (x, zeta), above_seam = for_stragglers(late, lambda: _bracketed(fixed, late), quick)
    (x,) = implicit(_residual, closure._replace(above_seam=above_seam), (x,))
    return with_slopes_of(zeta, state.zeta_c * exp(LN10 * x))
