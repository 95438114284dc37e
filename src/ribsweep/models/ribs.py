"""The parts of a recipe that tube, annulus and plane channel share."""

from ribsweep.jit.program import SMALLEST
from ribsweep.jit.steps import Function, Step, Wire
from ribsweep.kernels import correlations, heat, smooth, wall
from ribsweep.models.bands import BANDS
from ribsweep.models.flags import NOT_FULLY_ROUGH, OUT_OF_RANGE
from ribsweep.models.limits import (
    GREATEST_FRICTION,
    HIGH,
    LOW,
    TOO_ROUGH,
    Limit,
    above_smooth,
    between,
    fully_rough,
)
from ribsweep.models.methods import Method
from ribsweep.models.recipe import Recipe
from ribsweep.models.units import FLUID_INPUTS, FLUID_OUTPUTS

HEAT_INPUTS = ("Pr", "G", "St")
INPUTS = ("p_h", "h_b", "h_L", "Re", "R", "f_darcy", "f_fanning", *HEAT_INPUTS)
REAL_INPUTS = ("pitch", "rib_height", "rib_width", *FLUID_INPUTS)
OUTPUTS = ("R", "f_darcy", "f_fanning", "f_darcy_low", "f_darcy_high", "h_plus")
HEAT_OUTPUTS = ("St", "Nu", "G", "merit")
REAL_OUTPUTS = ("p_h", "h_b", "h_L", *FLUID_OUTPUTS)
CANCELLED_BY = {"method": ("R", "f_darcy", "f_fanning")}
FLOW_LIMITS = (
    *between("Re", smooth.LEAST_TURBULENT_RE, why="the flow need not be turbulent"),
    *between("h_y", high=1, why="the ribs would reach beyond zero shear"),
    *between("f_darcy", high=GREATEST_FRICTION, why=TOO_ROUGH),
    above_smooth("f_darcy", NOT_FULLY_ROUGH, "ribs never lower the friction"),
    Limit(
        "delta_u_plus",
        LOW,
        SMALLEST,
        NOT_FULLY_ROUGH,
        "the wall would be smoother than a smooth one",
        "",
        "0",
    ),
)
WEBB_LIMITS = (
    *between("Pr", 0.7, 37.6, "with Webb's law for G"),
    fully_rough(35, "with Webb's law for G"),
)
GREATEST_ST = Limit("St", HIGH, 0.05, why="the law for St has a pole not far beyond")
LEAST_ST = above_smooth("St", OUT_OF_RANGE, "the law for G is being stretched")
LIMITS = (*FLOW_LIMITS, *WEBB_LIMITS, GREATEST_ST, LEAST_ST)
LAW = Function([Step(correlations.roughness, "R")], ("h_y",), ("R",))


def begin(recipe: Recipe) -> Method | None:
    """Make known the ribs' shape, and a given friction factor in both forms or a law of R."""
    recipe.at_most_one("method", *CANCELLED_BY["method"])
    recipe.at_most_one("G", "St")
    recipe.need("h_L", "Re")
    recipe.offer(Step(correlations.spacing))
    if "ribs_fit" in recipe.known:
        recipe.check_valid("ribs_fit", "the ribs are as wide as their pitch, or wider")
    offer_both_friction_factors(recipe)
    recipe.offer(Step(correlations.constant))
    if "method" not in recipe.choices:
        return None
    method = recipe.model.methods[recipe.choices["method"]]
    recipe.need(*(name for name in ("p_h", "h_b") if name in method.ranges or "s" in method.ranges))
    if method.law:
        recipe.add(Step(method.law))
    return method


def offer_both_friction_factors(recipe: Recipe) -> None:
    recipe.offer_product("f_darcy", "f_fanning", 4)
    recipe.offer_product("f_fanning", "f_darcy", 0.25)


def rough_all_round(recipe: Recipe, defect: float) -> list[Step]:
    """Solve a channel with no smooth wall, for whichever of R and friction is unknown.

    Returns the steps that lead from a law of R to the friction factor.
    """
    recipe.equate(A_rough=wall.SLOPE, defect=defect)
    prediction = [Step(correlations.roughness, "R"), Step(wall.friction, "f_darcy")]
    recipe.offer(*prediction, Step(wall.reduction, "R"))
    offer_both_friction_factors(recipe)
    recipe.add(Step(wall.friction_velocity, "u_star_rough"), Step(wall.h_plus, "h_plus"))
    recipe.add(Step(wall.mean_profile, "heated_profile"))
    return prediction


def band_ends(recipe: Recipe) -> dict[str, dict[str, Wire]]:
    """The wiring of `wall.band_end` for each end of the band, by suffix."""
    if recipe.choices.get("method") not in BANDS:
        return {}
    low, high, growth = BANDS[recipe.choices["method"]]
    recipe.assume(quantile_low=low, quantile_high=high, growth=growth)
    return {suffix: {"quantile": "quantile" + suffix} for suffix in ("_low", "_high")}


def compare_with_a_smooth_tube(recipe: Recipe) -> None:
    recipe.add(Step(smooth.tube_friction, "f_darcy_0"), Step(smooth.over_tube_friction, "f_ratio"))
    recipe.offer(Step(smooth.tube_stanton, "St_0"))


def compare_with_a_smooth_annulus(recipe: Recipe) -> None:
    recipe.add(
        Step(smooth.annulus_reynolds_factor, "Re_factor"),
        Step(smooth.annulus_friction, "f_darcy_0"),
    )
    recipe.offer_quotient("f_ratio", "f_darcy", "f_darcy_0")
    recipe.offer(Step(smooth.annulus_stanton, "St_0"))


def has_heat(recipe: Recipe) -> bool:
    return not recipe.given.isdisjoint(HEAT_INPUTS)


def transfer_steps(recipe: Recipe) -> list[Step]:
    """The steps that find whichever of G and St are not given."""
    if "St" in recipe.given:
        return [Step(heat.reduction, "G")]
    return [*([] if "G" in recipe.given else [Step(heat.webb, "G")]), Step(heat.stanton, "St")]


def add_heat_transfer(recipe: Recipe) -> None:
    recipe.add(*transfer_steps(recipe))
    recipe.offer(Step(heat.nusselt, "Nu"), Step(smooth.merit, "merit"))
    recipe.check_solved("St", "G")
    if recipe.given.isdisjoint(("G", "St")):
        recipe.limit(*WEBB_LIMITS)
    recipe.limit(GREATEST_ST)
    if "St_0" in recipe.known:
        recipe.offer_quotient("St_ratio", "St", "St_0")
        recipe.add(Step(smooth.if_turbulent, "St_over_smooth", {"ratio": "St_ratio"}))
        recipe.limit(LEAST_ST)
    recipe.default_outputs += HEAT_OUTPUTS


def finish(recipe: Recipe, method: Method | None) -> None:
    """Flag the solution."""
    recipe.check_solved("f_darcy", "R")
    recipe.add(
        Step(wall.velocity_shift, "delta_u_plus"),
        Step(smooth.if_turbulent, "f_darcy_over_smooth", {"ratio": "f_ratio"}),
    )
    recipe.limit(*FLOW_LIMITS, *(method.limits if method else ()))
