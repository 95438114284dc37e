"""The parts of a recipe that turn real dimensions and a fluid into ratios, and back to SI."""

from ribsweep.errors import RequestError
from ribsweep.jit.steps import Step
from ribsweep.kernels import dimensions
from ribsweep.models.recipe import Recipe

FLUID_INPUTS = ("density", "viscosity", "velocity", "flow_rate")
FLUID_OUTPUTS = (
    "hydraulic_diameter",
    "flow_area",
    "Re",
    "velocity",
    "flow_rate",
    "pressure_gradient",
    "pumping_power",
)


def derive_ratio(recipe: Recipe, name: str, numerator: str, denominator: str) -> None:
    if {numerator, denominator} <= recipe.known:
        over = "the channel's size" if denominator == "L" else denominator
        recipe.refuse([name], f"together with {numerator} and {over}, which fix it")
        recipe.offer_quotient(name, numerator, denominator)
        recipe.check_domain(name)


def derive_rib_ratios(recipe: Recipe) -> None:
    for name in ("pitch", "rib_width"):
        if name in recipe.given:
            recipe.need("rib_height", purpose=name)
    derive_ratio(recipe, "p_h", "pitch", "rib_height")
    derive_ratio(recipe, "h_b", "rib_height", "rib_width")
    derive_ratio(recipe, "h_L", "rib_height", "L")


def derive_flow(recipe: Recipe, *size: str) -> None:
    """From any one of Re, velocity and flow_rate, the others. `size` names what sets the area."""
    recipe.at_most_one("Re", "velocity", "flow_rate")
    fluid = [name for name in FLUID_INPUTS if name in recipe.given]
    if not fluid:
        return
    recipe.need("density", "viscosity", *size, purpose=fluid[0])
    if "flow_rate" in recipe.given and "flow_area" not in recipe.known:
        raise RequestError("Missing input: flow_rate needs span, or give velocity instead.")
    recipe.add(Step(dimensions.reynolds_per_velocity, "Re_per_velocity"))
    recipe.offer_quotient("velocity", "flow_rate", "flow_area")
    recipe.offer_quotient("velocity", "Re", "Re_per_velocity")
    recipe.offer_product("Re", "velocity", "Re_per_velocity")
    recipe.offer_product("flow_rate", "velocity", "flow_area")
    recipe.default_outputs += ["Re", "pressure_gradient", "pumping_power"]


def offer_pressure_drop(recipe: Recipe) -> None:
    recipe.offer(Step(dimensions.pressure_gradient, "pressure_gradient"))
    recipe.offer_product("pumping_power", "pressure_gradient", "flow_rate")
