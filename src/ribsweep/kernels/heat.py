"""Heat transfer from a rough wall, by the temperature law T⁺ = A_r ln(y/h) + G."""

from ribsweep.jit.tracing.elementary import LN10, exp, log, power
from ribsweep.jit.tracing.primitives import Real, positive, select, sqrt

ISOTHERMAL_EXPONENT = -0.145  # on u₁/u*₁; it multiplies f₁ by (T_w/T₁)^0.29
_WEBBS_POWER = 0.28


def webb(h_plus: Real, Pr: Real) -> Real:
    """G = 4.5 (h⁺)^0.28 Pr^0.57.

    Webb, Eckert and Goldstein (1971), second-hand: as quoted by other software. Tested for
    0.7 ≤ Pr ≤ 37.6 and h⁺ ≥ 35.

    >>> round(float(webb(100, 1)), 3)
    16.339
    """
    return 4.5 * exp(_WEBBS_POWER * log(h_plus) + 0.57 * log(Pr))


def webb_of_flow(Re: Real, Pr: Real) -> Real:
    """`webb` is this times `webb_of_wall`. On a grid, each has axes of its own."""
    return webb(Re, Pr)


def webb_of_wall(h_L: Real, u_star_rough: Real) -> Real:
    return power(0.5 * h_L * u_star_rough, _WEBBS_POWER)


G_SCATTER = 0.13  # by which that law misses ln G in Meyer's heated runs


def dipprey_sabersky(h_plus: Real, Pr: Real) -> Real:
    """G = 5.19 (h⁺)^0.2 Pr^0.44, of sand.

    Dipprey and Sabersky, Int. J. Heat Mass Transfer 6, 329 (1963). Tested for 1.2 ≤ Pr ≤ 5.94.

    >>> round(float(dipprey_sabersky(1024, 1)), 3)
    20.76
    """
    return 5.19 * exp(0.2 * log(h_plus) + 0.44 * log(Pr))


def stanton(G: Real, u_star_rough: Real, heated_profile: Real) -> Real:
    """St = u*/(G + the mean of T⁺ − G over the channel)."""
    return u_star_rough / positive(G + heated_profile)


def reduction(St: Real, u_star_rough: Real, heated_profile: Real) -> Real:
    """G from a measured St: the inverse of `stanton`."""
    return u_star_rough / St - heated_profile


def nusselt(St: Real, Re: Real, Pr: Real) -> Real:
    return St * Re * Pr


def stanton_of_nusselt(Nu: Real, Re: Real, Pr: Real) -> Real:
    return Nu / (Re * Pr)


def adiabatic_wall(
    temperature: Real, recovery_factor: Real, velocity: Real, heat_capacity: Real
) -> Real:
    """The temperature of a wall that takes no heat: T + r_f V²/(2 c_p)."""
    return temperature + recovery_factor * velocity * velocity / (2 * heat_capacity)


def measured_coefficient(heat_flux: Real, wall_temperature: Real, T_adiabatic: Real) -> Real:
    return heat_flux / (wall_temperature - T_adiabatic)


def nusselt_of_coefficient(
    heat_transfer_coefficient: Real, conductivity: Real, hydraulic_diameter: Real
) -> Real:
    return heat_transfer_coefficient * hydraulic_diameter / conductivity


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


def prandtl_number(viscosity: Real, heat_capacity: Real, conductivity: Real) -> Real:
    return viscosity * heat_capacity / conductivity


def coefficient(Nu_heated: Real, conductivity: Real, hydraulic_diameter: Real) -> Real:
    return Nu_heated * conductivity / hydraulic_diameter


def wall_temperature(T_adiabatic: Real, heat_flux: Real, heat_transfer_coefficient: Real) -> Real:
    return T_adiabatic + heat_flux / heat_transfer_coefficient


def heat_flux(T_adiabatic: Real, wall_temperature: Real, heat_transfer_coefficient: Real) -> Real:
    return (wall_temperature - T_adiabatic) * heat_transfer_coefficient


def flux_through_resistance(
    T_adiabatic: Real,
    outer_temperature: Real,
    outer_resistance: Real,
    heat_transfer_coefficient: Real,
) -> Real:
    alpha = heat_transfer_coefficient
    return (outer_temperature - T_adiabatic) * alpha / (1 + outer_resistance * alpha)


def heat_rate(heat_flux: Real, ribbed_perimeter: Real, length: Real) -> Real:
    return heat_flux * ribbed_perimeter * length


def heating_of_a_gas(wall_temperature: Real, temperature: Real, is_gas: Real) -> Real:
    """Tw_Tb. A liquid's properties stay those of its bulk."""
    return select(is_gas > 0, wall_temperature / temperature, 1.0)


def stanton_band_end(
    St: Real, St_shifted: Real, G: Real, heated_profile: Real, side: Real, scatter: Real
) -> Real:
    """The shifts of ln St by one end of R's band and of G's, added as independent errors."""
    G_end = G * exp(-side * 1.645 * scatter)
    by_R, by_G = log(St_shifted / St), log((G + heated_profile) / positive(G_end + heated_profile))
    return St * exp(side * sqrt(by_R * by_R + by_G * by_G))


def theta_outer(G: Real, St: Real, u_star_rough: Real, A_rough: Real, h_L: Real) -> Real:
    """(T_w − T₂w)/(T_w − T_b), with T₂w the unheated wall's temperature. KfK 3163, Eq. 28."""
    return (G - A_rough * log(h_L)) * St / u_star_rough


def from_outer_wall(
    theta_outer: Real, St: Real, u_star_rough: Real, A_rough: Real, h_L: Real
) -> Real:
    """Meyer's G⁺, the G that a measured `theta_outer` gives."""
    return theta_outer * u_star_rough / St + A_rough * log(h_L)


def reduced_stanton(St: Real, Pr: Real, Tw_Tb: Real) -> Real:
    """St Pr^0.6 Tw_Tb^m (KfK 3163, Eq. A-1), with m = 0.26 + 0.45 log₁₀ Tw_Tb.

    m is not printed: it is our fit to his 21 runs, which lie near Tw_Tb = 1.3 and 1.87.
    """
    heating = log(Tw_Tb)
    return St * exp(0.6 * log(Pr) + (0.26 + (0.45 / LN10) * heating) * heating)


def reduced_G(G_outer_wall: Real, Pr: Real, Tw_Tb: Real, h_L: Real) -> Real:
    """G⁺/(Pr^0.44 Tw_Tb^0.5 (100 h/L)^0.053). KfK 3163, Eq. A-5."""
    return G_outer_wall * exp(-0.44 * log(Pr) - 0.5 * log(Tw_Tb) - 0.053 * log(100 * h_L))
