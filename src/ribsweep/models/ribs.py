"""The parts of a recipe that tube, annulus and plane channel share."""

from ribsweep.jit.program import Check
from ribsweep.jit.steps import Function, Step
from ribsweep.kernels import correlations, heat, wall
from ribsweep.models.bands import BANDS
from ribsweep.models.flags import NOT_FULLY_ROUGH
from ribsweep.models.methods import METHODS, Method
from ribsweep.models.recipe import Recipe
from ribsweep.models.units import FLUID_INPUTS, FLUID_OUTPUTS

HEAT_INPUTS = ("Pr", "G", "St")
INPUTS = ("p_h", "h_b", "h_L", "Re", "R", "f_darcy", "f_fanning", *HEAT_INPUTS)
REAL_INPUTS = ("pitch", "rib_height", "rib_width", *FLUID_INPUTS)
OUTPUTS = ("R", "f_darcy", "f_fanning", "f_darcy_low", "f_darcy_high", "h_plus")
HEAT_OUTPUTS = ("St", "Nu", "G", "merit")
REAL_OUTPUTS = ("p_h", "h_b", "h_L", *FLUID_OUTPUTS)
CANCELLED_BY = {"method": ("R", "f_darcy", "f_fanning")}
WEBB_PRANDTL_RANGE = (0.7, 37.6)
LAW = Function([Step(correlations.roughness, "R")], ("h_y",), ("R",))


def begin(recipe: Recipe) -> Method | None:
    """Make known the ribs' shape, and a given friction factor in both forms or a law of R."""
    recipe.at_most_one("method", *CANCELLED_BY["method"])
    recipe.at_most_one("G", "St")
    recipe.need("h_L", "Re")
    recipe.offer(Step(correlations.spacing))
    if "ribs_fit" in recipe.known:
        recipe.check_valid("ribs_fit")
    offer_both_friction_factors(recipe)
    recipe.offer(Step(correlations.constant))
    if "method" not in recipe.choices:
        return None
    method = METHODS[recipe.choices["method"]]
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


def band_factors(recipe: Recipe) -> dict[str, float]:
    """What a tube's friction factor is multiplied by at each end of the band, by suffix."""
    if "method" not in recipe.choices or recipe.choices["method"] not in BANDS:
        return {}
    return dict(zip(("_low", "_high"), BANDS[recipe.choices["method"]], strict=True))


def has_heat(recipe: Recipe) -> bool:
    return not recipe.given.isdisjoint(HEAT_INPUTS)


def transfer_steps(recipe: Recipe) -> list[Step]:
    """The steps that find whichever of G and St are not given."""
    if "St" in recipe.given:
        return [Step(heat.reduction, "G")]
    return [*([] if "G" in recipe.given else [Step(heat.webb, "G")]), Step(heat.stanton, "St")]


def add_heat_transfer(recipe: Recipe) -> None:
    recipe.add(*transfer_steps(recipe))
    recipe.offer(Step(heat.nusselt, "Nu"), Step(heat.merit, "merit"))
    recipe.check_solved("St", "G")
    if recipe.given.isdisjoint(("G", "St")):
        recipe.check_range("Pr", *WEBB_PRANDTL_RANGE)
    recipe.default_outputs += HEAT_OUTPUTS


def finish(recipe: Recipe, method: Method | None) -> None:
    """Flag the solution, and offer what follows from R."""
    recipe.check_solved("f_darcy", "R")
    for name, (low, high) in {"h_y": (0, 1), **(method.ranges if method else {})}.items():
        recipe.check_range(name, low, high)
    if method:
        recipe.checks.append(Check("h_plus", NOT_FULLY_ROUGH, low=method.fully_rough))
