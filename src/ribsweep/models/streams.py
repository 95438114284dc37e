"""The part of a long channel's recipe for a second stream, in counterflow or parallel flow."""

from ribsweep.jit.tracing.steps import Step, Wire
from ribsweep.kernels import streams
from ribsweep.models import heating
from ribsweep.recipes import ordering, unknowns, unsolved
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.marching import March
from ribsweep.recipes.recipe import Explanation, Recipe

INPUTS = ("outer_inlet_temperature", "outer_capacity_rate")
OUTPUTS = ("outer_outlet_temperature", "outer_temperature")
CHOICES = {
    "arrangement": {
        "counterflow": "a second stream enters at the outlet; this is the default",
        "parallel": "it enters at the inlet",
    }
}
_START, _FAR_END = "second stream by the inlet", "second stream by the outlet"
_DEFEATED = "the counterflow cannot be solved: the second stream's NTU is too great"


def begin(recipe: Recipe) -> bool:
    """Make outer_temperature known, if a second stream gives it."""
    own = [*INPUTS, "arrangement"]
    if loads := [name for name in heating.EVERY_LOAD if name in recipe.given]:
        recipe.refuse(own, f"together with {loads[0]}: a channel has one kind of heating")
    is_meant = "outer_resistance" in recipe.given and set(INPUTS) <= set(recipe.model.unset)
    if loads or (recipe.given.isdisjoint(own) and not is_meant):
        return False
    recipe.need(*INPUTS, purpose="a second stream")
    recipe.fall_back_on(outer_resistance=0)
    recipe.known.update((_START, OUTPUTS[0]))
    recipe.add(_after("uptake", "second stream", recipe))
    if _is_parallel(recipe):
        recipe.same |= {_START: "outer_inlet_temperature", OUTPUTS[0]: _FAR_END}
        recipe.equate(outer_temperature="second stream")
    else:
        recipe.same[OUTPUTS[0]] = _START
        recipe.add(Step(streams.held_in_reach, "outer_temperature", {"x": "second stream"}))
    return True


def is_there(recipe: Recipe) -> bool:
    return _START in recipe.known


def _is_parallel(recipe: Recipe) -> bool:
    return recipe.choices.get("arrangement") == "parallel"


def _after(uptake: str, gives: str, recipe: Recipe) -> Step:
    using: dict[str, Wire] = {"start": _START, "uptake": uptake, "capacity": INPUTS[1]}
    return Step(streams.after_uptake, gives, using | {"sign": -1 if _is_parallel(recipe) else 1})


def finish(march: March, inlet: str) -> None:
    """In counterflow, shoot: find the outlet temperature with which the stream enters as given.

    `inlet` is the suffix of the march's quantities at the inlet.
    """
    recipe = march.recipe
    if not is_there(recipe):
        return
    recipe.default_outputs += [OUTPUTS[0], *OUTPUTS[1:] * ("position" in recipe.given)]
    recipe.add(_after("uptake reached", _FAR_END, recipe))
    if _is_parallel(recipe):
        return
    alpha, perimeter, heat_capacity = (
        march.row_at(name, inlet)
        for name in ("heat_transfer_coefficient", "ribbed_perimeter", "heat_capacity")
    )
    resistance = march.row_at("outer_resistance", inlet)
    recipe.offer_product("heated area", perimeter, "length")
    recipe.offer_product("own capacity", heat_capacity, "mass_flow")
    using: dict[str, Wire] = {"alpha": alpha, "outer_resistance": resistance}
    using |= {"area": "heated area", "own_capacity": "own capacity"}
    recipe.add(Step(streams.start_bounds, ("least start", "greatest start"), using))
    bounds = ["least start", "greatest start"]
    # A wall that is solved for would make the guess depend on what it guesses.
    if ordering.between(recipe.settled_steps(), _START, *bounds):
        recipe.vary(_START, INPUTS[0], bounds, " at first")
        bounds = [f"{bound} at first" for bound in bounds]
    found, checks = unknowns.close(
        recipe, [unknowns.Sought(_START, _FAR_END, INPUTS[0], bounds[0], bounds[1])]
    )
    cause = unsolved.first_cause(recipe, checks, briefly=False)
    recipe.faults[found] = Explanation(cause.rows, lambda *x: cause.words(*x) or _DEFEATED)
    recipe.add(Step(streams.matches, "streams match", {"far_end": _FAR_END}))
    recipe.check_valid("streams match", _DEFEATED, NO_SOLUTION)
