"""The laws of the wall, and the friction of channels that are rough all round."""

from ribsweep.jit.tracing.control import rarely
from ribsweep.jit.tracing.elementary import LN10, exp, log, power
from ribsweep.jit.tracing.primitives import Real, positive, sqrt
from ribsweep.kernels.correlations import Law, roughness

SLOPE = 2.5  # of u⁺ against ln y
SMOOTH_INTERCEPT = 5.5
SAND_INTERCEPT = 8.5
# How far the mean of a logarithmic profile lies below its peak, in slopes.
TUBE_DEFECT, PLANE_DEFECT = 1.5, 1.0


def mean_profile(h_y: Real, A_rough: Real, defect: Real) -> Real:
    """The mean of u⁺ − R, or of T⁺ − G, over the flow that a rough wall drives."""
    return -A_rough * (log(h_y) + defect)


def friction(R: Real, h_y: Real, A_rough: Real, defect: Real) -> Real:
    """Darcy's λ from sqrt(8/λ) = A_r (ln(1/h_y) − defect) + R; NaN unless that is positive."""
    velocity = positive(mean_profile(h_y, A_rough, defect) + R)
    return 8 / (velocity * velocity)


def reduction(f_darcy: Real, h_y: Real, A_rough: Real, defect: Real) -> Real:
    """R from a friction factor: the inverse of `friction`."""
    return from_wall_shear(friction_velocity(f_darcy), h_y, A_rough, defect)


def from_wall_shear(u_star_rough: Real, h_y: Real, A_rough: Real, defect: Real) -> Real:
    """The same from u*, which a recipe needs anyway."""
    return 1 / u_star_rough - mean_profile(h_y, A_rough, defect)


def friction_velocity(f_darcy: Real) -> Real:
    """u* over the bulk velocity."""
    return sqrt(0.125 * f_darcy)


def h_plus(h_L: Real, Re: Real, u_star_rough: Real) -> Real:
    """The ribs' Reynolds number. The hydraulic diameter is 2L in every ribbed channel."""
    return 0.5 * h_L * Re * u_star_rough


def sand_roughness(R: Real) -> Real:
    """k_s/h."""
    return exp((SAND_INTERCEPT - R) / SLOPE)


def velocity_shift(R: Real, h_plus: Real) -> Real:
    """ΔU⁺, by which the profile lies below a smooth wall's."""
    return SLOPE * log(h_plus) + SMOOTH_INTERCEPT - R


def shift_if_small(R: Real, h_plus: Real) -> Real:
    """For the limit alone: ΔU⁺, or 1 where it is surely greater."""
    return rarely(~((h_plus > 50) & (R < 14)), lambda: velocity_shift(R, h_plus), 1.0)


def prandtl(Re_root_f: Real) -> Real:
    """1/sqrt(f₀) of a smooth tube, given Re sqrt(f₀); f₀ is Fanning's."""
    return (4 / LN10) * log(Re_root_f) - 0.4


def smooth_tube(Re: Real, passes: int) -> Real:
    """Fanning's f₀ by Newton's method on Prandtl's law. Three passes do from Re = 3000 up."""
    x = 1.56 * log(Re) - 3
    for _ in range(passes):
        x = x - (x - prandtl(Re / x)) * x / (x + 4 / LN10)
    return 1 / (x * x)


def band_end(f_darcy: Real, quantile: Real, growth: Real) -> Real:
    """One end of the band of a tube's friction factor, λ exp(q λᵏ)."""
    return f_darcy * exp(quantile * power(f_darcy, growth))


def shifted_roughness(law: Law, h_y: Real, quantile: Real, growth: Real) -> Real:
    """The R_0 that puts the friction of a tube with this h_y at one end of its band."""
    R = roughness(law, h_y)
    end = band_end(friction(R, h_y, SLOPE, TUBE_DEFECT), quantile, growth)
    return law.R_0 + reduction(end, h_y, SLOPE, TUBE_DEFECT) - R
