"""Kobzar's method for ribbed tubes: the equations.

Friction is the skin drag of a smooth tube of effective diameter, plus the form drag ζ of the
ribs. Lengths are in volumetric diameters. Source: Kobzar (FEI-418, 1973), as given by Hassan
(KfK 2631, 1978).
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ribsweep.jit.solvers.roots import implicit
from ribsweep.jit.tracing.control import Loop, passes, rarely
from ribsweep.jit.tracing.duals import STEERING, Dual, plain
from ribsweep.jit.tracing.elementary import LN10, exp, log, power, sin
from ribsweep.jit.tracing.primitives import (
    NAN,
    Mask,
    Real,
    double,
    minimum,
    polynomial,
    positive,
    select,
    single,
    sqrt,
)

P_A = (-0.000109577, 0.00243975, -0.0179009, 0.018932, -0.57653, 0.8236)
P_B = (-0.0260744, 0.126295, -0.34225, -0.20304, 0.3185)
P_Y = (-0.5451, 1.2366, 0.1321, 0.0052)
KAPPA = 0.39
SUBLAYER = 7.8
SEAM = 1.2  # the value of x = log10(ζ/ζ_c) at which the two fits of δ meet
ZETA_MAX = 10.0


class Ribs(NamedTuple):
    height: Real
    groove: Real  # p - b
    per_pitch: Real  # 1/p
    D_tip: Real


def ribs(p_h: Real, h_b: Real, h_L: Real) -> Ribs:
    height = 0.5 * h_L
    inverse = 1 / (p_h * h_b * height)
    covered = inverse * height
    drop = 2 * height * (1 - covered)
    D_tip = sqrt(1 - drop * 2 * height * covered) - drop
    return Ribs(height, 0.5 * p_h * drop, inverse * h_b, D_tip)


def _cavity(D_eff: Real, shape: Ribs, Re: Real, reattachment: Real) -> tuple[Real, Real]:
    """How deep the flow would dip between ribs without a floor, and the D_e that follows."""
    h, gap, per_pitch, D_tip = shape
    spread = 1.15 - 0.15 * exp(-1e-6 * Re / D_eff)
    wake = 1 + reattachment / spread  # the length over which the flow dips by one unit
    dip = gap / wake
    h_eff = minimum(dip, h)
    # Where the flow does not reach the floor the wake fills the gap, and this is Kobzar's
    # D_t² + 2 h_e (1 - φ)(D_t + 2 h_e/3).
    w = h_eff * wake
    added = h_eff * (D_tip * (gap - 0.5 * w) + h_eff * (gap - w * (2 / 3)))
    return dip, sqrt(D_tip * D_tip + added * (4 * per_pitch))


class Start(NamedTuple):
    """Near the fixed point of Re_e = Re/D_e: D_e, and how `_cavity` changes with it."""

    D_guess: Real
    per_slope: Real  # 1/(1 − the slope of D_e's image)
    dip_slope: Real
    last_step: Real


def _newton(D_eff: Real, *given: Any) -> tuple[Start, Real]:
    dip, image = _cavity(Dual(D_eff, {STEERING: 1.0}), *given)
    per_slope = 1 / (1 - image.slopes[STEERING])
    step = (image.value - D_eff) * per_slope
    dip_slope = dip.slopes[STEERING]
    return Start(D_eff + step, per_slope, dip_slope, step), dip.value + dip_slope * step


def guess_diameter(shape: Ribs, Re: Real, reattachment: Real) -> Start:
    """One plain pass and one of Newton's method, in single precision."""
    given = Ribs(*map(single, shape)), single(Re), single(reattachment)
    return Start(*map(double, _newton(_cavity(1.0, *given)[1], *given)[0]))


class Effective(NamedTuple):
    h_eff: Real
    D_eff_D: Real
    Re_eff: Real


def effective_tube(shape: Ribs, Re: Real, reattachment: Real, start: Start) -> Effective:
    """One step along the guess's slopes nearly always does, and else Newton's method goes on."""
    given = (shape._replace(D_tip=positive(shape.D_tip)), Re, reattachment)
    fixed = plain(given)
    dip, image = _cavity(start.D_guess, *fixed)
    excess = image - start.D_guess
    step = excess * start.per_slope
    unsettled = ~((abs(excess) < 1e-6) & (abs(step * start.last_step) < 1e-9)) & (shape.D_tip > 0)

    def settled() -> tuple[Real, Real]:
        now = Loop(active=unsettled, D_eff=select(image > 0, image, 1.0), dip=NAN)
        for _ in passes(now, 20):
            (now.D_eff, _, _, last), now.dip = _newton(now.D_eff, *fixed)
            now.active = abs(last) > 1e-7 * now.D_eff
        return now.D_eff, now.dip

    def residuals(D_eff: Real, dip: Real, given: tuple[Ribs, Real, Real]) -> tuple[Real, Real]:
        next_dip, image = _cavity(D_eff, *given)
        return D_eff - image, dip - next_dip

    found = rarely(unsettled, settled, (start.D_guess + step, dip + start.dip_slope * step))
    D_eff, dip = implicit(residuals, given, found)
    return Effective(minimum(dip, shape.height), D_eff, Re / D_eff)


class Flow(NamedTuple):
    """What the roughness variable needs that does not depend on ζ."""

    Re_flow: Real  # Re_e, or NaN where the fit P_A means nothing
    smooth_drag: Real  # λ_s
    zeta_c: Real
    log_zeta_c: Real  # to base 10
    delta_c: Real  # A
    depth: Real  # h_e/D_r
    weight: Real  # the factors of K_ω that stand outside the integral


def flow(h_eff: Real, D_eff_D: Real, Re_eff: Real, per_pitch: Real, D_tip: Real) -> Flow:
    Re = select((Re_eff >= 1e3) & (Re_eff <= 1e8), Re_eff, NAN)
    log_Re, blasius = log(Re), Re <= 1e5
    decay = exp(select(blasius, -0.25, -0.237) * log_Re)
    smooth = select(blasius, 0.3164 * decay, 0.0032 + 0.221 * decay)
    delta_c = polynomial(log_Re * (1 / LN10), P_A)
    zeta_c = 32 * SUBLAYER * SUBLAYER * exp(-2 * (LN10 * delta_c + log_Re)) - smooth
    per_D_root = 1 / (D_tip + 2 * h_eff)
    ratio = D_eff_D * per_D_root
    weight = h_eff * ratio * ratio * ratio * (0.5 / KAPPA**2) * per_pitch
    return Flow(Re, smooth, zeta_c, log(zeta_c) * (1 / LN10), delta_c, h_eff * per_D_root, weight)


def _omega(zeta: Real, x: Real, above_seam: Mask, state: Flow) -> Real:
    """ω at ζ = ζ_c 10ˣ."""
    distance = select(above_seam, 2 - x, 0.8) - state.log_zeta_c  # positive, as ζ ≤ 10
    outer = polynomial(distance, P_B)
    inner = state.delta_c + (outer - state.delta_c) * polynomial(x, P_Y)
    Z = sqrt((state.smooth_drag + zeta) * 0.125) * state.Re_flow
    sublayer = 0.5 * Z * exp(LN10 * select(above_seam, outer, inner))
    return Z * state.depth / (sublayer + (1 / KAPPA - SUBLAYER))


def published_k_omega(zeta: Real, state: Flow) -> Real:
    """The roughness variable K_ω, with the integral by midpoints."""
    x = log(zeta / state.zeta_c) / LN10
    omega = _omega(zeta, x, x >= SEAM, state)
    return (state.smooth_drag + zeta) * state.weight * _midpoint_integral(omega, state.depth)


def exact_k_omega(x: Real, above_seam: Mask, state: Flow) -> Real:
    """K_ω at ζ = ζ_c 10ˣ, on the given side of the seam."""
    zeta = state.zeta_c * exp(LN10 * x)
    integral = _exact_integral(_omega(zeta, x, above_seam, state), state.depth)
    return (state.smooth_drag + zeta) * state.weight * integral


def _midpoint_integral(omega: Real, depth: Real) -> Real:
    """∫₀¹ (1 - 2 depth τ) ln²(1 + ωτ) dτ by 50 midpoints, as published."""
    now = Loop(active=np.True_, total=omega * 0)
    for index in passes(now, 50):
        tau = (index + 0.5) / 50
        velocity = log(1 + omega * tau)
        now.total = now.total + (1 - 2 * depth * tau) * velocity * velocity
    return now.total / 50


def _series(term: Callable[[int], float]) -> tuple[float, ...]:
    return tuple(term(k) / (math.factorial(k) * (k + 3)) for k in reversed(range(14)))


LEVEL_SERIES, WEIGHTED_SERIES = _series(lambda k: 1), _series(lambda k: 2**k - 1)


def _exact_integral(omega: Real, depth: Real) -> Real:
    """The same integral has a closed form in ln(1 + ω), and a series where that form cancels."""
    top = 1 + omega
    ln = log(top)
    level = top * ln * (ln - 2) + 2 * omega  # ω ∫ ln²
    weighted = 0.5 * top * top * (ln * (ln - 1) + 0.5) - 0.25 - level  # ω² ∫ τ ln²

    def by_series() -> tuple[Real, Real]:
        cube = ln * ln * ln
        return cube * polynomial(ln, LEVEL_SERIES), cube * polynomial(ln, WEIGHTED_SERIES)

    level, weighted = rarely(omega < 0.25, by_series, (level, weighted))
    return (omega * level - 2 * depth * weighted) / (omega * omega)


def friction(zeta: Real, smooth_drag: Real, D_eff_D: Real) -> Real:
    """Darcy's λ = (λ_s + ζ)/D_e⁵."""
    square = D_eff_D * D_eff_D
    return (smooth_drag + zeta) / (square * square * D_eff_D)


def k_omega_at_root(zeta: Real, coefficient: Real, exponent: Real) -> Real:
    return power(zeta / coefficient, 1 / exponent)


def tube_flow(p_h: Real, h_b: Real, h_L: Real, Re: Real, reattachment: Real) -> tuple[Flow, Real]:
    """The steps up to the closure in one call: the flow's state, and D_e."""
    shape = ribs(p_h, h_b, h_L)
    tube = effective_tube(shape, Re, reattachment, guess_diameter(shape, Re, reattachment))
    return flow(*tube, shape.per_pitch, shape.D_tip), tube.D_eff_D


def coefficient_of_sloping_ribs(coefficient: Real, exponent: Real, flank_angle: Real) -> Real:
    """A front face at γ < 45° to the flow multiplies K_ω by sin² 2γ (Hassan's Eq. 18)."""
    return coefficient * power(sin(minimum(flank_angle, 45.0) * (math.pi / 90)), 2 * exponent)
