"""Two solvers of Kobzar's closure ζ = c K_ωⁿ on (ζ_c, 10]. Each gives NaN without a root."""

from typing import NamedTuple

from ribsweep.jit.elementary import LN10, exp, log, power
from ribsweep.jit.primitives import (
    NAN,
    Mask,
    Real,
    anywhere,
    clip,
    double,
    formula,
    select,
    single,
)
from ribsweep.jit.roots import bracket
from ribsweep.kernels.kobzar import SEAM, ZETA_MAX, Flow, exact_k_omega, published_k_omega


@formula
def reference(state: Flow, coefficient: float, exponent: float) -> float:
    """The published algorithm: bisection, with the integral by midpoints."""
    low, high = state.zeta_c, ZETA_MAX
    for _ in range(50 if low < high else 0):
        zeta = 0.5 * (low + high)
        excess = zeta / (coefficient * power(published_k_omega(zeta, state), exponent)) - 1
        if abs(excess) < 1e-5:
            return zeta
        low, high = (low, zeta) if excess > 0 else (zeta, high)
    return NAN


class Closure(NamedTuple):
    state: Flow
    offset: Real  # ln(ζ_c/c)
    exponent: Real
    above_seam: Mask


@formula
def _residual_and_slope(x: Real, closure: Closure) -> tuple[Real, Real]:
    """ln ζ - ln(c K_ωⁿ). It rises with x = log10(ζ/ζ_c), but for a small step down at the seam."""
    k_omega, k_slope = exact_k_omega(x, closure.above_seam, closure.state)
    n = closure.exponent
    return LN10 * x + closure.offset - n * log(k_omega), LN10 * (1 - n * k_slope)


@formula
def _residual(x: Real, closure: Closure) -> Real:
    return _residual_and_slope(x, closure)[0]


@formula
def _bounds(state: Flow, above_seam: Mask) -> tuple[Real, Real]:
    top = 1 - state.log_zeta_c
    return select(above_seam, top * 0 + SEAM, 0.0), select(above_seam, top, SEAM)


class Guess(NamedTuple):
    x: Real
    side: Real  # 1 above the seam
    offset: Real


@formula
def guess(exact: Flow, coefficient: Real, exponent: Real) -> Guess:
    """The root and its side of the seam, in single precision."""
    Re, smooth, zeta_c, log_zeta_c, delta_c, depth, weight = exact
    state = Flow(
        single(Re), single(smooth), single(zeta_c), single(log_zeta_c),
        single(delta_c), single(depth), single(weight),
    )  # fmt: skip
    exact_offset = LN10 * log_zeta_c - log(coefficient)
    offset, exponent = single(exact_offset), single(exponent)
    x = offset * 0 + SEAM
    value = _residual(x, Closure(state, offset, exponent, x < 0))
    # A root just below the seam wins over its twin above, so a doubtful point goes below.
    closure = Closure(state, offset, exponent, value < -1e-4)
    low, high = _bounds(state, closure.above_seam)
    value = select(closure.above_seam, value - 0.009 * exponent, value)  # about the step
    slope = 1.5 + 1.8 * exponent
    last_step, last_chord = x * 0, slope
    for iteration in range(3):
        step = clip(x - value / slope, low, high) - x
        x, last_value = x + step, value
        value = _residual(x, closure)
        chord = (value - last_value) / step
        # The slope at x of the parabola through the last three points.
        bend = (chord - last_chord) * step / (step + last_step) if iteration else step * 0
        tangent = chord + select(abs(bend) < 0.3 * chord, bend, 0.0)
        slope = select((abs(step) > 1e-4) & (tangent > 0.5), tangent, slope)
        last_step, last_chord = step, chord
    x = clip(x - value / slope, low, high)
    return Guess(double(x), closure.above_seam, exact_offset)


@formula
def _bracketed(state: Flow, offset: Real, exponent: Real) -> Real:
    below = Closure(state, offset, exponent, (offset < 0) & (offset > 0))
    closure = Closure(state, offset, exponent, _residual(offset * 0 + SEAM, below) < 0)
    low, high = _bounds(state, closure.above_seam)
    x, found = bracket(_residual, closure, low, high)
    return select(found, x, NAN)


@formula
def fast(state: Flow, start: Guess, exponent: Real) -> Real:
    """The root with the exact integral; of two roots astride the seam, the smaller."""
    offset, closure = start.offset, Closure(state, start.offset, exponent, start.side > 0)
    low, high = _bounds(state, closure.above_seam)
    x, active = clip(start.x, low, high), offset == offset
    converged = rootless = active & ~active
    # Newton's method. After the guess, its first step is nearly always its last.
    for _ in range(6):
        value, slope = _residual_and_slope(x, closure)
        blocked = active & (((x <= low) & (value > 0)) | ((x >= high) & (value < 0)))
        rootless, active = rootless | (blocked & ~(x == SEAM)), active & ~blocked
        step = value / slope
        x = select(active, clip(x - step, low, high), x)
        done = active & (abs(step) < 1e-6) & (x > low) & (x < high)
        converged, active = converged | done, active & ~done
        if not anywhere(active):
            break
    straggler = ~converged & ~rootless & (offset == offset)
    x = select(converged, x, NAN)
    if anywhere(straggler):
        x = select(straggler, _bracketed(state, offset, exponent), x)
    return state.zeta_c * exp(LN10 * x)
