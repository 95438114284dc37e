"""The parts of a recipe that turn a fluid and its flow into Re and Pr, and friction into Pa."""

from ribsweep.errors import RequestError
from ribsweep.fluids import properties
from ribsweep.fluids.slips import is_celsius
from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import dimensions, heat
from ribsweep.models.direct import is_measured
from ribsweep.recipes.recipe import Explanation, Recipe

FLOWS = ("velocity", "flow_rate", "mass_flow")
_MECHANICAL = ("density", "viscosity", "kinematic_viscosity")
_THERMAL = ("conductivity", "heat_capacity")

INPUTS = (*_MECHANICAL, *FLOWS, "temperature", "pressure", "length")
CHOICES: dict[str, dict] = {"fluid": {}}  # any that CoolProp knows
OUTPUTS = (
    "hydraulic_diameter",
    "flow_area",
    "Re",
    "velocity",
    "flow_rate",
    "pressure_gradient",
    "pumping_power",
    "mass_flow",
    "pressure_drop",
    "density",
    "viscosity",
)


def derive_flow(recipe: Recipe, *size: str) -> None:
    """From any one of Re and the flows, the others. `size` names what sets the area."""
    recipe.at_most_one("Re", *FLOWS)
    recipe.at_most_one("viscosity", "kinematic_viscosity")
    if "fluid" in recipe.choices:
        _look_up(recipe)
    else:
        recipe.refuse_idle(["pressure"], "without a fluid")
        if recipe.given.isdisjoint(("heat_flux", "wall_temperature")) and not is_measured(recipe):
            recipe.refuse_idle(
                ["temperature"], "without a fluid, a heat_flux or a wall_temperature"
            )
    recipe.offer_product("viscosity", "kinematic_viscosity", "density")
    recipe.offer_quotient("kinematic_viscosity", "viscosity", "density")
    for name in sorted(
        recipe.given.intersection((*_MECHANICAL, *FLOWS, "length")), key=INPUTS.index
    ):
        if name == "length" and not recipe.given.isdisjoint(("heat_flux", "wall_temperature")):
            continue  # it gives the heat rate, even without a pressure drop
        if name == "length" and name in recipe.model.formulas.names:
            continue
        if "kinematic_viscosity" not in recipe.known or name in ("mass_flow", "length"):
            recipe.need("density", "viscosity", purpose=name)
        recipe.need(*size, purpose=name)
        if name in FLOWS[1:] and "flow_area" not in recipe.known:
            raise RequestError(f"Missing input: {name} needs span, or give velocity instead.")
    recipe.offer_quotient("Re_per_velocity", "hydraulic_diameter", "kinematic_viscosity")
    recipe.offer_quotient("flow_rate", "mass_flow", "density")
    recipe.offer_quotient("velocity", "flow_rate", "flow_area")
    recipe.offer_quotient("velocity", "Re", "Re_per_velocity")
    recipe.offer_product("Re", "velocity", "Re_per_velocity")
    recipe.offer_product("flow_rate", "velocity", "flow_area")
    recipe.offer_product("mass_flow", "flow_rate", "density")
    recipe.default_outputs += ["Re", "pressure_gradient", "pumping_power", "pressure_drop"]


def _look_up(recipe: Recipe) -> None:
    recipe.refuse([*_MECHANICAL, *_THERMAL, "Pr"], "together with a fluid, which fixes it")
    recipe.need("temperature", purpose="fluid")
    facts = properties.facts_of(recipe.choices["fluid"])
    recipe.assume(**properties.Lookup.of(recipe.choices["fluid"])._asdict())
    recipe.assume(least_temperature=facts.least_temperature)
    recipe.assume(greatest_temperature=facts.greatest_temperature)
    recipe.add(Step(properties.at))
    if facts.conducts:
        recipe.equate(conductivity="fluid_conductivity")
    use_properties(recipe, "density", "viscosity")

    def no_state(temperature: float) -> str:
        least, greatest = facts.least_temperature, facts.greatest_temperature
        words = "CoolProp has no density of one phase at this state"
        if is_celsius(facts, temperature):
            return f"{words}. {temperature:g} is in K: for °C, write {temperature:g}degC"
        if least <= temperature <= greatest:
            return words
        return f"{words}: its data reach from {least:.4g} to {greatest:.4g} K"

    recipe.faults["density"] = Explanation(("temperature",), no_state)


def use_properties(recipe: Recipe, *names: str) -> None:
    """Store a named fluid's properties, and flag the points for which CoolProp has none."""
    for name in names:
        recipe.check_valid(name, f"CoolProp has no {name} of one phase at this state")
        recipe.default_outputs.append(name)


def derive_prandtl_number(recipe: Recipe) -> None:
    if "fluid" in recipe.choices:
        if "conductivity" in recipe.known:
            use_properties(recipe, *_THERMAL)
    elif "heat_capacity" in recipe.given:
        recipe.refuse(["Pr"], "together with heat_capacity: give conductivity with one of them")
        recipe.need("conductivity", "viscosity", purpose="heat_capacity")
    recipe.offer(Step(heat.prandtl_number, "Pr"))
    if "conductivity" in recipe.given:
        recipe.need("Pr", purpose="conductivity")


def offer_pressure_drop(recipe: Recipe) -> None:
    recipe.offer(Step(dimensions.pressure_gradient, "pressure_gradient"))
    recipe.offer_product("pumping_power", "pressure_gradient", "flow_rate")
    recipe.offer_product("pressure_drop", "pressure_gradient", "length")
