"""Friction and heat transfer that need no profile: by laws for f and Nu, or from a rig."""

from collections.abc import Callable, Mapping

import numpy as np

from ribsweep.errors import ConflictError, RequestError
from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import dimensions, heat
from ribsweep.recipes.definitions import formula_steps
from ribsweep.recipes.formulas import Formula, Formulas
from ribsweep.recipes.method import Method
from ribsweep.recipes.recipe import Recipe

MEASUREMENTS = ("pressure_drop", "pressure_gradient", "heat_rate")
_FRICTIONS = ("f_darcy", "f_fanning")
_A_RESULT = (
    "except with method='measured': it is a result. To hold it at a value, make an input Unknown"
)


def is_measured(recipe: Recipe) -> bool:
    return bool(recipe.method and recipe.method.is_measured)


def has_friction_law(recipe: Recipe) -> bool:
    return bool(recipe.method and recipe.method.gives != "R" and recipe.method.law)


def has_heat_law(recipe: Recipe) -> bool:
    """Whether St follows from a law for Nu or St, and not from G."""
    method = recipe.method
    if not (method and method.heat_gives != "G" and method.heat_law):
        return False
    return recipe.given.isdisjoint(("G", "St") if method.has_ribs else ("St",))


def vet(values: Mapping[str, np.ndarray], formulas: Formulas) -> None:
    for name in MEASUREMENTS:
        if name in values and name not in formulas.names:
            is_own = "measured" in dict(formulas.correlations)
            if is_own or not np.any(values.get("method", "") == "measured"):
                raise ConflictError(f"{name} cannot be given {_A_RESULT}.")


def add(recipe: Recipe) -> None:
    """Whatever the method gives of f, St and Nu before any profile is known."""
    method = recipe.method
    if method and method.is_measured:
        _add_measurements(recipe)
    else:
        _set_measurements_aside(recipe)
    if method and method.law and has_friction_law(recipe):
        _add_law(recipe, method.law, method.gives)
    recipe.offer_product("f_darcy", "f_fanning", 4)
    recipe.offer_product("f_fanning", "f_darcy", 0.25)
    if method and method.heat_law and has_heat_law(recipe) and _is_heat_wanted(recipe, method):
        _add_law(recipe, method.heat_law, method.heat_gives)
    recipe.offer(Step(heat.stanton_of_nusselt, "St"))


def _is_heat_wanted(recipe: Recipe, method: Method) -> bool:
    """A law that was made for one fluid needs no Pr."""
    law = method.heat_law
    return "Pr" in recipe.known or (isinstance(law, Formula) and "Pr" not in law.names)


def _add_law(recipe: Recipe, law: Callable | Formula, gives: str) -> None:
    if not isinstance(law, Formula):
        recipe.add(Step(law, gives))
        return
    if gives in _FRICTIONS:
        recipe.refuse(["helix_factor"], f"with a law for {gives}: put it in the formula")
    for name in law.names:
        if name in _FRICTIONS and name not in recipe.known:
            raise law.error(name, f"it can use {name} only beside a law for f, not one for R")
        if name not in recipe.model.own_names:
            inputs = {"s": ("p_h", "h_b"), "h_D": ("h_D", "h_L")}.get(name, (name,))
            recipe.need(*(n for n in inputs if n in recipe.model.inputs), purpose=law.label)
    recipe.add(*formula_steps(recipe, law, gives))
    recipe.faults[gives] = f"{law.label} has no positive value"
    recipe.check_solved(gives)


def _set_measurements_aside(recipe: Recipe) -> None:
    """They are there for another method of the sweep, or for a formula."""
    is_real = {"density", "velocity"} <= recipe.known
    has_length = "length" in recipe.known
    is_loaded = not recipe.known.isdisjoint(("heat_flux", "wall_temperature"))
    follows = (is_real and has_length, is_real, is_loaded and has_length)
    for name, is_result in zip(MEASUREMENTS, follows, strict=True):
        if name in recipe.given and name not in recipe.model.formulas.names:
            recipe.known.discard(name)
        elif is_result:
            recipe.refuse([name], _A_RESULT)


def _add_measurements(recipe: Recipe) -> None:
    recipe.refuse(["R", "G"], "with method='measured', which finds it")
    for name in MEASUREMENTS:
        if name in recipe.model.own_names:  # defined from the rig's own readings
            recipe.equate(**{name: recipe.model.row(name)})
            recipe.default_outputs = [n for n in recipe.default_outputs if n != name]
            recipe.check_domain(name)
    recipe.at_most_one("pressure_drop", "pressure_gradient", *_FRICTIONS, among=recipe.known)
    recipe.at_most_one("heat_rate", "heat_flux", "St", among=recipe.known)
    if "pressure_drop" in recipe.known:
        recipe.need("length", purpose="pressure_drop")
        recipe.offer_quotient("pressure_gradient", "pressure_drop", "length")
    if "pressure_gradient" in recipe.known:
        recipe.need("density", "velocity", purpose="a measured loss of pressure")
        recipe.add(Step(dimensions.measured_friction, "f_darcy"))
    if not recipe.known.isdisjoint(("heat_rate", "heat_flux", "wall_temperature")):
        _add_measured_heat(recipe)
    if recipe.known.isdisjoint((*_FRICTIONS, "Nu", "St")):
        raise RequestError(
            "Missing input: method='measured' needs pressure_drop with length, or "
            "pressure_gradient; or wall_temperature with heat_rate or heat_flux."
        )


def _add_measured_heat(recipe: Recipe) -> None:
    if "heat_rate" in recipe.known:
        recipe.need("length", "ribbed_perimeter", purpose="heat_rate")
        recipe.offer_product("ribbed_area", "ribbed_perimeter", "length")
        recipe.offer_quotient("heat_flux", "heat_rate", "ribbed_area")
    needs = ("heat_flux", "wall_temperature", "temperature", "conductivity", "hydraulic_diameter")
    recipe.need(*needs, purpose="measured heat transfer")
    recipe.add(Step(heat.measured_coefficient, "heat_transfer_coefficient"))
    recipe.check_valid("heat_transfer_coefficient", "the heat does not flow from warm to cold")
    recipe.add(Step(heat.nusselt_of_coefficient, "Nu"))
