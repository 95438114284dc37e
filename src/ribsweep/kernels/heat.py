"""Heat transfer from a rough wall, by the temperature law T⁺ = A_r ln(y/h) + G."""

from ribsweep.jit.elementary import exp, log, power
from ribsweep.jit.primitives import Real, positive, select, sqrt

ISOTHERMAL_EXPONENT = -0.145  # on u₁/u*₁; it multiplies f₁ by (T_w/T₁)^0.29


def webb(h_plus: Real, Pr: Real) -> Real:
    """G = 4.5 (h⁺)^0.28 Pr^0.57.

    Webb, Eckert and Goldstein (1971), second-hand: as quoted by other software.
    """
    return 4.5 * exp(0.28 * log(h_plus) + 0.57 * log(Pr))


def stanton(G: Real, u_star_rough: Real, heated_profile: Real) -> Real:
    """St = u*/(G + the mean of T⁺ − G over the channel)."""
    return u_star_rough / positive(G + heated_profile)


def reduction(St: Real, u_star_rough: Real, heated_profile: Real) -> Real:
    """G from a measured St: the inverse of `stanton`."""
    return u_star_rough / St - heated_profile


def nusselt(St: Real, Re: Real, Pr: Real) -> Real:
    return St * Re * Pr


def heating_of_a_liquid(Tw_Tb: Real, Pr: Real) -> Real:
    """Tw_Tb where Pr is above that of any gas, and 1 elsewhere."""
    return select(Pr > 1, Tw_Tb, 1.0)


def rough_zone_stanton(f_rough: Real, G: Real, rough_profile: Real) -> Real:
    return sqrt(0.5 * f_rough) / positive(G + rough_profile)


def firth_stanton(
    St: Real, f_fanning: Real, f_rough: Real, D_rough: Real, beta: Real, radius_ratio: Real
) -> Real:
    """The rough zone's St by Firth's transformation, as given in KfK 3163."""
    alpha = radius_ratio
    sigma = sqrt(f_rough / (f_fanning * D_rough))
    curvature = 1 + D_rough * (1 - alpha) / (4 * alpha)
    kappa = 9 * (1 - beta * beta) * sqrt(2 / f_rough) / (curvature * (1 - alpha * alpha))
    return St * sigma / positive(1 - St * sigma * kappa)


def isothermal_roughness(
    u_plus_rough: Real, rough_profile: Real, Tw_Tb: Real, T_rough: Real
) -> Real:
    return u_plus_rough * power(Tw_Tb / T_rough, ISOTHERMAL_EXPONENT) - rough_profile
