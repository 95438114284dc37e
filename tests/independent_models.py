"""The models written a second time, in plain Python and SciPy, a point at a time.

They follow the reports' own notation and share no code with ribsweep, so they serve both as
rivals in the benchmark and as an independent calculation in the tests.
"""

from itertools import pairwise
from math import acos, exp, log, log10, nan, pi, sqrt

import numpy as np
from scipy.optimize import brentq, fsolve

MIDPOINTS = [((i + 0.5) / 50, 1 / 50) for i in range(50)]
HASSAN_3 = (6.6, 7.633, 1.263)


def p_b(x):
    return -0.0260744 * x**4 + 0.126295 * x**3 - 0.34225 * x**2 - 0.20304 * x + 0.3185


def kobzar_problem(p_h, h_b, h_L, Re, constants, nodes):
    """ζ_c, ζ/(c K_ωⁿ) as a function of ζ and the side of the seam, and R as a function of ζ."""
    length, c, n = constants
    h = h_L / 2
    p, b = p_h * h, h / h_b
    phi = b / p
    D_t = 2 * h * phi + sqrt(1 - 4 * h**2 * phi * (1 - phi)) - 2 * h
    Re_e = Re
    for _ in range(50):
        t = (1 + 0.15 * (1 - exp(-Re_e / 1e6))) / length
        h_e = (p - b) * t / (1 + t)
        if h_e <= h:
            D_e = sqrt(D_t**2 + 2 * h_e * (1 - phi) * (D_t + 2 * h_e / 3))
        else:
            h_e, w = h, h * (1 + 1 / t)
            D_e = sqrt(D_t**2 + 4 / p * (D_t * h * (p - b - w / 2) + h**2 * (p - b - 2 * w / 3)))
        last, Re_e = Re_e, Re / D_e
        if abs(last / Re_e - 1) < 1e-15:
            break
    if not 1e3 <= Re_e <= 1e8:
        return None
    smooth = 0.3164 * Re_e**-0.25 if Re_e <= 1e5 else 0.0032 + 0.221 * Re_e**-0.237
    y = log10(Re_e)
    A = -0.000109577 * y**5 + 0.00243975 * y**4 - 0.0179009 * y**3 + 0.018932 * y**2
    A += 0.8236 - 0.57653 * y
    zeta_c, D_r = 32 * (7.8 * 10**-A / Re_e) ** 2 - smooth, D_t + 2 * h_e

    def ratio(zeta, above_seam):
        x = log10(zeta / zeta_c)
        p_y = -0.5451 * x**3 + 1.2366 * x**2 + 0.1321 * x + 0.0052
        inner = A + (p_b(abs(log10(zeta_c) - 0.8)) - A) * p_y
        delta = p_b(abs(log10(zeta) - 2)) if above_seam else inner
        Z = sqrt((smooth + zeta) / 8) * Re_e
        omega = 0.39 * Z * h_e / (D_r * (1 + 0.39 * (Z * 10**delta / 2 - 7.8)))
        area = sum(w * (D_r - 2 * h_e * t) * (log(1 + omega * t) / 0.39) ** 2 for t, w in nodes)
        return zeta / (c * ((smooth + zeta) * h_e / (2 * p * D_e) * (D_e / D_r) ** 4 * area) ** n)

    return zeta_c, ratio, lambda zeta: sqrt(8 * D_e**5 / (smooth + zeta)) + 2.5 * log(h_L) + 3.75


def kobzar_published(p_h, h_b, h_L, Re, constants=HASSAN_3):
    """R by bisection, with 50 midpoints."""
    zeta_c, ratio, roughness = kobzar_problem(p_h, h_b, h_L, Re, constants, MIDPOINTS)
    low, high = zeta_c, 10
    for _ in range(50):
        zeta = (low + high) / 2
        excess = ratio(zeta, log10(zeta / zeta_c) >= 1.2) - 1
        if abs(excess) < 1e-5:
            return roughness(zeta)
        low, high = (low, zeta) if excess > 0 else (zeta, high)
    return nan


def _gauss_nodes():
    """Gauss's rule on intervals that shrink towards τ = 0, where the logarithm is steep."""
    x, w = np.polynomial.legendre.leggauss(14)
    edges = [0, *(4.0**-k for k in range(7, -1, -1))]
    return [
        (float(a + (b - a) * (xi + 1) / 2), float((b - a) * wi / 2))
        for a, b in pairwise(edges)
        for xi, wi in zip(x, w, strict=True)
    ]


GAUSS = _gauss_nodes()


def kobzar_exact(p_h, h_b, h_L, Re, constants=HASSAN_3):
    """R at the smallest root, to rounding error."""
    problem = kobzar_problem(p_h, h_b, h_L, Re, constants, GAUSS)
    if problem is None:
        return nan
    zeta_c, ratio, roughness = problem
    seam = zeta_c * 10**1.2
    for low, high, above in ((zeta_c, seam, False), (seam, 10, True)):
        if ratio(low, above) < 1 <= ratio(high, above):
            return roughness(brentq(lambda z, a=above: ratio(z, a) - 1, low, high, xtol=1e-16))
    return nan


def dalle_donne_meyer(p_h, h_b, h_y):
    s = p_h - 1 / h_b
    R_1 = 9.3 * s**-0.73 if s <= 6.3 else 1.04 * s**0.46
    return R_1 - (2 + 7 / s) * log10(h_b) + 0.4 * log(h_y / 0.01)


def hall(area, rough, smooth, h, R, Re_per_diameter, K=1):
    """f/D of a passage. R is a function of D₁."""

    def rough_gradient(D_1):
        return 2 * K / max(2.5 * log(D_1 / (2 * h)) - 3.75 + R(D_1), 1e-9) ** 2 / D_1

    def imbalance(D_1):
        D_2 = (4 * area - rough * D_1) / smooth
        Re = Re_per_diameter * D_2
        return log(max(16 / Re, 0.0791 * Re**-0.25, 0.046 * Re**-0.2) / D_2 / rough_gradient(D_1))

    widest = 4 * area / rough
    return rough_gradient(brentq(imbalance, 1e-6 * widest, (1 - 1e-12) * widest, xtol=1e-15))


def annulus_hall(p_h, h_b, h_L, Re, radius_ratio):
    """Darcy's λ."""
    a, h, D = radius_ratio, h_L * (1 - radius_ratio), 2 * (1 - radius_ratio)

    def R(D_1):
        return dalle_donne_meyer(p_h, h_b, h / (sqrt(a * a + a * D_1 / 2) - a))

    return 4 * D * hall(pi * (1 - a * a), 2 * pi * a, 2 * pi, h, R, Re / D)


def prandtl(Re):
    return brentq(lambda x: x - 4 * log10(Re / x) + 0.4, 1e-3, 100, xtol=1e-14) ** -2


def log_law_residuals(split, a, h_L, Re, beta, f, A_s, R):
    """Matching, continuity and the split's law; all zero at a solution."""
    nu, h, y_1, y_2 = 2 * (1 - a) / Re, h_L * (1 - a), beta - a, 1 - beta
    star_1 = sqrt(f / 2 * (beta**2 - a**2) / (a * (1 - a)))
    star_2 = sqrt(f / 2 * (1 - beta**2) / (1 - a))
    A_r = 2.5 + 3 / log(h / y_1) + 20 * nu / (h * star_1) if split == "meyer_1981" else 2.5
    u_max = star_1 * (A_r * log(y_1 / h) + R)
    u_1 = u_max - A_r * star_1 * (3 * a + beta) / (2 * (a + beta))
    u_2 = u_max - A_s * star_2 * (3 + beta) / (2 * (1 + beta))
    f_1, f_2, Re_2 = 2 * (star_1 / u_1) ** 2, 2 * (star_2 / u_2) ** 2, 2 * u_2 * (1 - beta**2) / nu
    ratios = {
        "dalle_donne_meyer": lambda: 1.056 + 0.005 * f_1 / f_2,
        "meyer_1980_ratio": lambda: 1.056 + 0.062 * h / y_2,
        "meyer_1980_friction": lambda: 1.025 + 0.008 * f_1 / f_2,
        "meyer_1980_reynolds": lambda: (
            1.036 + 0.004 * f_1 / prandtl(2 * u_1 * (beta**2 - a**2) / (a * nu))
        ),
    }
    if split in ratios:
        f_0 = f_2 / ratios[split]()
        law = 1 / sqrt(f_0) - 4 * log10(Re_2 * sqrt(f_0)) + 0.4
    else:
        law = A_s - (2.5 if split == "maubach" else 2.55 + 0.4 / log(0.1 * h / y_2))
        law += 55 / Re_2**0.56 if split == "meyer_1981" else 0
    return (
        u_max - star_2 * (A_s * log(y_2 * star_2 / nu) + 5.5),
        (u_1 * (beta**2 - a**2) + u_2 * (1 - beta**2)) / (1 - a**2) - 1,
        law,
    )


def annulus(p_h, h_b, h_L, Re, radius_ratio):
    """Darcy's λ by Dalle Donne and Meyer's correlation and split."""
    a = radius_ratio

    def residuals(x):
        beta = a + (1 - a) / (1 + exp(-x[0]))
        R = dalle_donne_meyer(p_h, h_b, h_L * (1 - a) / (beta - a))
        return log_law_residuals("dalle_donne_meyer", a, h_L, Re, beta, exp(x[1]), x[2], R)

    return 4 * exp(fsolve(residuals, [1.5, log(0.015), 2.4], xtol=1e-11)[1])


def cable_cradled(D_pipe, D_cable, pitch, wire_height, Re, helix_factor):
    """Darcy's λ of configuration c."""
    r, P, R = D_cable / 2, D_pipe / 2, 0.95 * (pitch / wire_height) ** 0.53
    F, theta = pi * (P**2 - 3 * r**2), acos(r / (P - r))
    psi, D = pi - 2 * theta, (D_pipe**2 - 3 * D_cable**2) / (D_pipe + 3 * D_cable)
    A_x = psi * P**2 / 2 - r * sqrt((P - r) ** 2 - r**2) - (pi - theta) * r**2
    side = (A_x, 2 * (pi - theta) * r, psi * P)
    main = (F - 2 * A_x, 6 * pi * r - 2 * side[1], 2 * pi * P - 2 * side[2])

    def gradient(passage, V):
        return V**2 * hall(*passage, wire_height, lambda _: R, Re * V / D, helix_factor)

    def imbalance(V_side):
        return gradient(side, V_side) - gradient(main, (F - 2 * A_x * V_side) / main[0])

    return 4 * D * gradient(side, brentq(imbalance, 0.01, 0.99 * F / (2 * A_x), xtol=1e-14))
