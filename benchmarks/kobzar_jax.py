"""The algorithm of kobzar_vectorised.c in JAX, with gradients by the implicit function theorem."""

import math

import jax
import jax.numpy as jnp

from ribsweep.kernels.kobzar import P_A, P_B, P_Y, SEAM

jax.config.update("jax_enable_x64", True)

REATTACHMENT, COEFFICIENT, EXPONENT = 6.6, 7.633, 1.263
LN10 = math.log(10)


def polynomial(x, coefficients):
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


def residual(x, above, flow):
    Re, smooth, zeta_c, log_zeta_c, delta_c, depth, weight = flow
    drag = smooth + zeta_c * jnp.exp(LN10 * x)
    outer = polynomial(jnp.where(above, 2 - x, 0.8) - log_zeta_c, P_B)
    delta = jnp.where(above, outer, delta_c + (outer - delta_c) * polynomial(x, P_Y))
    Z = jnp.sqrt(drag / 8) * Re
    omega = Z * depth / (0.5 * Z * jnp.exp(LN10 * delta) + 1 / 0.39 - 7.8)
    top, ln = 1 + omega, jnp.log(1 + omega)
    level = top * ln * (ln - 2) + 2 * omega
    weighted = 0.5 * top * top * (ln * (ln - 1) + 0.5) - 0.25 - level
    k_omega = drag * weight * (omega * level - 2 * depth * weighted) / (omega * omega)
    return LN10 * (x + log_zeta_c) - math.log(COEFFICIENT) - EXPONENT * jnp.log(k_omega)


def root(flow):
    last_x, last = SEAM, residual(SEAM, False, flow)
    above = last < 0
    last -= above * 0.009 * EXPONENT
    x = SEAM - last / (1.5 + 1.8 * EXPONENT)

    def secant(_, state):
        x, last_x, last = state
        value = residual(x, above, flow)
        change = jnp.where(abs(value - last) > 1e-14, value - last, 1)
        return x - value * (x - last_x) / change, x, value

    return jax.lax.fori_loop(0, 6, secant, (x, last_x + 0 * x, last))[0], above


@jax.custom_jvp
def implicit_root(flow):
    return root(flow)[0]


@implicit_root.defjvp
def _(primals, tangents):
    x, above = root(*primals)
    slope = jax.jvp(lambda x: residual(x, above, *primals), (x,), (jnp.ones_like(x),))[1]
    return x, -jax.jvp(lambda flow: residual(x, above, flow), primals, tangents)[1] / slope


def friction(p_h, h_b, h_L, Re):
    h, phi = h_L / 2, 1 / (p_h * h_b)
    gap, drop = h * (p_h - 1 / h_b), h_L * (1 - phi)
    D = D_tip = jnp.sqrt(1 - drop * h_L * phi) - drop
    for _ in range(4):
        wake = 1 + REATTACHMENT / (1.15 - 0.15 * jnp.exp(-1e-6 * Re / D))
        h_e = jnp.minimum(gap / wake, h)
        w = h_e * wake
        D = jnp.sqrt(
            D_tip**2 + 4 * h_e / (p_h * h) * (D_tip * (gap - w / 2) + h_e * (gap - w / 1.5))
        )
    ln, blasius = jnp.log(Re / D), Re / D <= 1e5
    decay = jnp.exp(jnp.where(blasius, -0.25, -0.237) * ln)
    smooth = jnp.where(blasius, 0.3164 * decay, 0.0032 + 0.221 * decay)
    delta_c = polynomial(ln / LN10, P_A)
    zeta_c = 32 * 7.8**2 * jnp.exp(-2 * (LN10 * delta_c + ln)) - smooth
    per_root = 1 / (D_tip + 2 * h_e)
    weight = h_e * (D * per_root) ** 3 / (0.39**2 * p_h * h_L)
    x = implicit_root(
        (Re / D, smooth, zeta_c, jnp.log(zeta_c) / LN10, delta_c, h_e * per_root, weight)
    )
    return (smooth + zeta_c * jnp.exp(LN10 * x)) / D**5


@jax.jit
def roughness(p_h, h_b, h_L, Re):
    return jnp.sqrt(8 / friction(p_h, h_b, h_L, Re)) + 2.5 * jnp.log(h_L) + 3.75


@jax.jit
def friction_and_slopes(*inputs):
    value, pull_back = jax.vjp(friction, *inputs)
    return value, *pull_back(jnp.ones_like(value))


value_and_gradient = jax.jit(jax.value_and_grad(lambda x: friction(x[0], 1.0, x[1], 2e5)))
