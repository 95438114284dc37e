"""Kobzar's method for ribbed tubes: the equations.

Friction is the skin drag of a smooth tube of effective diameter, plus the form drag ζ of the
ribs. Lengths are in volumetric diameters. Source: Kobzar (FEI-418, 1973), as given by Hassan
(KfK 2631, 1978).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ribsweep.jit.elementary import LN10, exp, log, power
from ribsweep.jit.primitives import (
    NAN,
    Mask,
    Real,
    anywhere,
    formula,
    minimum,
    polynomial,
    positive,
    select,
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
    period: Real  # the pitch p
    open_share: Real  # 1 - b/p
    D_tip: Real


@formula
def ribs(p_h: Real, h_b: Real, h_L: Real) -> Ribs:
    height, covered = 0.5 * h_L, 1 / (p_h * h_b)
    drop = 2 * height * (1 - covered)
    return Ribs(height, p_h * height, 1 - covered, sqrt(1 - drop * 2 * height * covered) - drop)


@formula
def _cavity(shape: Ribs, Re_eff: Real, reattachment: Real) -> tuple[Real, Real]:
    """How deep the flow dips between ribs, and the effective diameter that follows."""
    h, period, open_share, D_tip = shape
    gap = period * open_share
    spread = 1.15 - 0.15 * exp(Re_eff * -1e-6)
    wake = 1 + reattachment / spread  # the length over which the flow dips by one unit
    h_eff = minimum(gap / wake, h)
    # Where the flow does not reach the floor the wake fills the gap, and this is Kobzar's
    # D_t² + 2 h_e (1 - φ)(D_t + 2 h_e/3).
    w = h_eff * wake
    added = h_eff * (D_tip * (gap - 0.5 * w) + h_eff * (gap - w * (2 / 3)))
    return h_eff, sqrt(D_tip * D_tip + added * (4 / period))


class Effective(NamedTuple):
    h_eff: Real
    D_eff_D: Real
    Re_eff: Real


@formula
def effective_tube(
    height: Real, period: Real, open_share: Real, D_tip: Real, Re: Real, reattachment: Real
) -> Effective:
    """Iterate on Re_e = Re/D_e, with Aitken's acceleration."""
    shape = Ribs(height, period, open_share, positive(D_tip))
    guess = D_tip * 0 + 1
    h_eff, D_eff = _cavity(shape, Re, reattachment)
    last_guess, last_change, guess = guess, D_eff - guess, D_eff
    active = D_eff > 0
    for _ in range(20):
        h_next, D_next = _cavity(shape, Re / guess, reattachment)
        h_eff, D_eff = select(active, h_next, h_eff), select(active, D_next, D_eff)
        change = D_next - guess
        active = active & (abs(change) > 1e-11 * guess)
        if not anywhere(active):
            break
        step = change * (guess - last_guess) / (last_change - change)
        step = select(abs(step - change) < 0.5 * abs(change), step, change)
        last_guess, last_change, guess = guess, change, guess + step
    return Effective(h_eff, D_eff, Re / D_eff)


class Flow(NamedTuple):
    """What the roughness variable needs that does not depend on ζ."""

    Re_flow: Real  # Re_e, or NaN where the fit P_A means nothing
    smooth_drag: Real  # λ_s
    zeta_c: Real
    log_zeta_c: Real  # to base 10
    delta_c: Real  # A
    depth: Real  # h_e/D_r
    weight: Real  # the factors of K_ω that stand outside the integral


@formula
def flow(h_eff: Real, D_eff_D: Real, Re_eff: Real, period: Real, D_tip: Real) -> Flow:
    Re = select((Re_eff >= 1e3) & (Re_eff <= 1e8), Re_eff, NAN)
    log_Re, blasius = log(Re), Re <= 1e5
    decay = exp(select(blasius, -0.25, -0.237) * log_Re)
    smooth = select(blasius, 0.3164 * decay, 0.0032 + 0.221 * decay)
    delta_c = polynomial(log_Re * (1 / LN10), P_A)
    zeta_c = 32 * SUBLAYER * SUBLAYER * exp(-2 * (LN10 * delta_c + log_Re)) - smooth
    per_D_root = 1 / (D_tip + 2 * h_eff)
    ratio = D_eff_D * per_D_root
    weight = h_eff * ratio * ratio * ratio / (2 * KAPPA * KAPPA * period)
    return Flow(Re, smooth, zeta_c, log(zeta_c) * (1 / LN10), delta_c, h_eff * per_D_root, weight)


def _derivative(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(np.polyder(coefficients).tolist())


P_B_SLOPE, P_Y_SLOPE = _derivative(P_B), _derivative(P_Y)


@formula
def _omega(zeta: Real, x: Real, above_seam: Mask, state: Flow) -> tuple[Real, Real, Real]:
    """ω at ζ = ζ_c 10ˣ, and the derivatives of ln ω and of ln(λ_s + ζ) by ln ζ."""
    distance = select(above_seam, 2 - x, 0.8) - state.log_zeta_c  # positive, as ζ ≤ 10
    outer = polynomial(distance, P_B)
    inner = state.delta_c + (outer - state.delta_c) * polynomial(x, P_Y)
    drag = state.smooth_drag + zeta
    Z = sqrt(drag * 0.125) * state.Re_flow
    sublayer = 0.5 * Z * exp(LN10 * select(above_seam, outer, inner))
    inverse = 1 / (sublayer + (1 / KAPPA - SUBLAYER))

    drag_slope, inner_slope = zeta / drag, (outer - state.delta_c) * polynomial(x, P_Y_SLOPE)
    delta_slope = select(above_seam, -polynomial(distance, P_B_SLOPE), inner_slope)
    omega_slope = 0.5 * drag_slope - sublayer * inverse * (0.5 * drag_slope + delta_slope)
    return Z * state.depth * inverse, omega_slope, drag_slope


@formula
def published_k_omega(zeta: Real, state: Flow) -> Real:
    """The roughness variable K_ω, with the integral by midpoints."""
    x = log(zeta / state.zeta_c) / LN10
    omega = _omega(zeta, x, x >= SEAM, state)[0]
    return (state.smooth_drag + zeta) * state.weight * _midpoint_integral(omega, state.depth)


@formula
def exact_k_omega(x: Real, above_seam: Mask, state: Flow) -> tuple[Real, Real]:
    """K_ω at ζ = ζ_c 10ˣ on the given side of the seam, and the derivative of ln K_ω by ln ζ."""
    zeta = state.zeta_c * exp(LN10 * x)
    omega, omega_slope, drag_slope = _omega(zeta, x, above_seam, state)
    integral, integral_slope = _exact_integral(omega, state.depth)
    k_omega = (state.smooth_drag + zeta) * state.weight * integral
    return k_omega, drag_slope + integral_slope * omega_slope


@formula
def _midpoint_integral(omega: Real, depth: Real) -> Real:
    """∫₀¹ (1 - 2 depth τ) ln²(1 + ωτ) dτ by 50 midpoints, as published."""
    total = 0.0
    for index in range(50):
        tau = (index + 0.5) / 50
        velocity = log(1 + omega * tau)
        total = total + (1 - 2 * depth * tau) * velocity * velocity
    return total / 50


def _series(term: Callable[[int], float]) -> tuple[float, ...]:
    return tuple(term(k) / (math.factorial(k) * (k + 3)) for k in reversed(range(14)))


PLAIN_SERIES, WEIGHTED_SERIES = _series(lambda k: 1), _series(lambda k: 2**k - 1)


@formula
def _exact_integral(omega: Real, depth: Real) -> tuple[Real, Real]:
    """The same integral, and its logarithm's derivative by ln ω.

    It has a closed form in ln(1 + ω), and a series for where that form cancels.
    """
    top = 1 + omega
    ln = log(top)
    plain = top * ln * (ln - 2) + 2 * omega  # ω ∫ ln²
    weighted = 0.5 * top * top * (ln * (ln - 1) + 0.5) - 0.25 - plain  # ω² ∫ τ ln²
    small = omega < 0.25
    if anywhere(small):
        cube = ln * ln * ln
        plain = select(small, cube * polynomial(ln, PLAIN_SERIES), plain)
        weighted = select(small, cube * polynomial(ln, WEIGHTED_SERIES), weighted)
    scaled = omega * plain - 2 * depth * weighted
    at_top = (1 - 2 * depth) * ln * ln * omega * omega
    return scaled / (omega * omega), (at_top + 2 * depth * weighted) / scaled - 1


@formula
def friction(zeta: Real, smooth_drag: Real, D_eff_D: Real) -> Real:
    """Darcy's λ = (λ_s + ζ)/D_e⁵."""
    square = D_eff_D * D_eff_D
    return (smooth_drag + zeta) / (square * square * D_eff_D)


@formula
def k_omega_at_root(zeta: Real, coefficient: Real, exponent: Real) -> Real:
    return power(zeta / coefficient, 1 / exponent)


@formula
def piece(h_eff: Real, height: Real, Re_eff: Real, zeta: Real, zeta_c: Real) -> Real:
    """A number for each stretch on which the method is smooth."""
    above_seam = select(zeta > zeta_c * 10**SEAM, 4.0, 0.0)
    return select(h_eff < height, 1.0, 0.0) + select(Re_eff > 1e5, 2.0, 0.0) + above_seam


@formula
def tube_flow(p_h: Real, h_b: Real, h_L: Real, Re: Real, reattachment: Real) -> tuple[Flow, Real]:
    """The steps up to the closure in one call: the flow's state, and D_e."""
    height, period, open_share, D_tip = ribs(p_h, h_b, h_L)
    h_eff, D_eff, Re_eff = effective_tube(height, period, open_share, D_tip, Re, reattachment)
    return flow(h_eff, D_eff, Re_eff, period, D_tip), D_eff
