"""The wall's temperature, where a law or a load depends on it, and the ratios of wall to bulk."""

from collections.abc import Iterable, Sequence

from ribsweep.fluids import properties
from ribsweep.jit.solvers import fixed_points
from ribsweep.jit.tracing.steps import Step, Wire
from ribsweep.kernels import bulk
from ribsweep.recipes import ordering
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.formulas import WALL_RATIOS, Formula
from ribsweep.recipes.quantities import BANDED
from ribsweep.recipes.recipe import Recipe

TRIED = "wall tried"  # what laws and loads read, where the wall's temperature is solved for
_VISCOUS = ("viscosity", "kinematic_viscosity")
# For each ratio: first its property, then any other inputs from which that property can follow.
_PROPERTIES = {
    "density_ratio": ("density",),
    "viscosity_ratio": _VISCOUS,
    "Pr_wall": ("Pr", *_VISCOUS, "conductivity", "heat_capacity"),
}
_UNBALANCED = (
    "no temperature of the wall balances its heat: it runs away, or a law or a formula steps or "
    "has no value"
)


def _ratios_behind(recipe: Recipe, names: Iterable[str]) -> set[str]:
    model = recipe.model
    return model.formulas.behind(names).intersection(WALL_RATIOS).difference(model.own_names)


def counted_ratios(recipe: Recipe) -> set[str]:
    """Those that the user's law of heat transfer names."""
    law = recipe.method.heat_law if recipe.method else None
    if isinstance(law, Formula) and recipe.given.isdisjoint(("G", "St")):
        return _ratios_behind(recipe, law.names)
    return _ratios_behind(recipe, ("G", "St"))


def promise_ratios(recipe: Recipe) -> None:
    """Let formulas use the ratios. Their steps must wait for the definitions, and for `solve`."""
    model, method = recipe.model, recipe.method
    named = counted_ratios(recipe) | _ratios_behind(recipe, model.tied)
    named |= _ratios_behind(recipe, method.heat_ranges if method else ())
    targets = (name for equation in model.formulas.unknowns for name in equation.right.names)
    named |= _ratios_behind(recipe, [*dict(model.formulas.define), *targets]) & {"Tw_Tb"}

    def follows(ratio: str) -> bool:
        inputs = _PROPERTIES[ratio]
        varies = "fluid" in recipe.choices or "temperature" in model.formulas.behind(inputs)
        return varies and inputs[0] in recipe.known

    recipe.promised |= {n for n in named - recipe.known if n == "Tw_Tb" or follows(n)}
    recipe.known |= recipe.promised


def _add_ratios(recipe: Recipe) -> None:
    ratios = recipe.promised.intersection(WALL_RATIOS)
    recipe.known -= ratios
    if "Tw_Tb" in ratios:
        recipe.offer_quotient("Tw_Tb", TRIED, "temperature")
    if "fluid" in recipe.choices:
        recipe.add(Step(bulk.held_in_phase, "wall in phase", {"wall_temperature": TRIED}))
    recipe.equate(**{"wall in phase": TRIED})
    wanted = [_PROPERTIES[ratio][0] for ratio in sorted(ratios - {"Tw_Tb"})]
    recipe.vary("temperature", "wall in phase", wanted, " at the wall")
    for ratio in sorted(ratios.intersection(("density_ratio", "viscosity_ratio"))):
        name = _PROPERTIES[ratio][0]
        recipe.offer_quotient(ratio, f"{name} at the wall", name)
    if "Pr_wall" in ratios:
        recipe.offer_product("Pr_wall", "Pr at the wall", 1)
    recipe.need(*ratios)


def solve(recipe: Recipe) -> None:
    """If the wall's temperature feeds the steps that give it, find where the two agree."""
    if "wall_temperature" not in recipe.known:
        return
    recipe.steps = [step.rewired({"wall_temperature": TRIED}) for step in recipe.settled_steps()]
    recipe.known.update([TRIED], ordering.results(recipe.steps))
    if not recipe.promised.isdisjoint(WALL_RATIOS):
        _add_ratios(recipe)
    loop = ordering.between(recipe.settled_steps(), TRIED, "wall_temperature")
    if not loop or "wall_temperature" in recipe.given:
        recipe.same[TRIED] = recipe.source_of("wall_temperature")
        return
    _blame_the_balance(recipe)
    search: dict[str, Wire] = {"start": "temperature", "stride": _stride(recipe, loop)}
    for end in ("low", "high"):
        if f"heat_transfer_coefficient_{end}" in recipe.known:
            image = _add_band_end(recipe, end)
            recipe.close_loop(f"{TRIED} {end}", image, fixed_points.first_from, **search)
    recipe.close_loop(TRIED, "wall_temperature", fixed_points.first_from, **search)


def _stride(recipe: Recipe, loop: Sequence[Step]) -> Wire:
    """Short strides are less likely to pass over a root, and are taken where they cost little."""
    if "Pr_wall" in recipe.promised and "fluid" in recipe.choices:
        recipe.add(Step(bulk.stride_past_peaks, "stride"))
        return "stride"
    return 1.0 if any(step.searches or step.function is properties.at for step in loop) else 1 / 8


def _blame_the_balance(recipe: Recipe) -> None:
    """Where the search fails, all that follows from the wall is NaN, but no input is invalid."""
    moved = ordering.results(ordering.moved_by(recipe.settled_steps(), [TRIED]))
    later = [check for check in recipe.checks if recipe.source_of(check.quantity) in moved]
    recipe.faults |= {check.quantity: recipe.fault(check) for check in later}
    recipe.checks = [check for check in recipe.checks if check not in later]
    recipe.check_valid(TRIED, _UNBALANCED, NO_SOLUTION)
    recipe.checks += [check._replace(flag=NO_SOLUTION) for check in later]


def _add_band_end(recipe: Recipe, end: str) -> str:
    """Move this end of the bands to a wall of its own. Returns what that wall must equal."""
    coefficient, shifted, own = "heat_transfer_coefficient", f" with the {end} end", f" {end} wall"
    recipe.vary(coefficient, f"{coefficient}_{end}", ["wall_temperature"], shifted)
    ends = [f"{name}_{end}" for name in BANDED]
    recipe.known.add(f"{TRIED} {end}")
    recipe.vary(TRIED, f"{TRIED} {end}", [*ends, f"wall_temperature{shifted}"], own)
    recipe.same |= {n: recipe.source_of(n + own) for n in ends if n + own in recipe.known}
    recipe.shifts[end][0][TRIED] = f"{TRIED} {end}"
    return f"wall_temperature{shifted}{own}"
