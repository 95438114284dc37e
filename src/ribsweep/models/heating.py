"""The parts of a recipe for heat transfer, and for the comparison with a smooth channel."""

from ribsweep.errors import RequestError
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire, variant
from ribsweep.kernels import heat, smooth
from ribsweep.models import bulk, direct, flow, walls
from ribsweep.recipes.definitions import formula_steps
from ribsweep.recipes.flags import OUT_OF_RANGE
from ribsweep.recipes.formulas import WALL_RATIOS, Formula, own_row
from ribsweep.recipes.limits import HIGH, Limit, above_smooth, between, fully_rough
from ribsweep.recipes.recipe import Recipe

INPUTS = ("Pr", "G", "St")
LOADS = ("heat_flux", "wall_temperature")
EVERY_LOAD = (*LOADS, "heat_per_length", "outer_temperature")  # with a long channel's
REAL_INPUTS = ("conductivity", "heat_capacity", *LOADS, "recovery_factor")
OUTPUTS = ("St", "Nu", "G", "merit")
_IN_REAL_UNITS = ("Pr", "heat_transfer_coefficient", *LOADS, "heat_rate")
_GAINS = ("performance_factor", "gain_equal_power")
REAL_OUTPUTS = (*_IN_REAL_UNITS, "conductivity", "heat_capacity", "f_darcy_0", "Nu_0", *_GAINS)

_WEBB = (
    *between("Pr", 0.7, 37.6, "with Webb's law for G"),
    fully_rough(35, "with Webb's law for G"),
)
_GREATEST_ST = Limit("St", HIGH, 0.05, why="the law for St has a pole not far beyond")
_LEAST_ST = above_smooth("St", OUT_OF_RANGE, "the law for G is being stretched")
LIMITS = (*_WEBB, _GREATEST_ST, _LEAST_ST, *bulk.WALL)


def begin(recipe: Recipe) -> None:
    """Make Pr known, if it follows."""
    recipe.at_most_one("G", "St")
    if not direct.is_measured(recipe):
        recipe.at_most_one(*LOADS)
    flow.derive_prandtl_number(recipe)
    for name in recipe.given.intersection(("conductivity", *LOADS, "outer_temperature")):
        if "fluid" in recipe.choices and "conductivity" not in recipe.known:
            raise RequestError(
                f"CoolProp has no conductivity for {recipe.choices['fluid']}, and {name} needs "
                "one. Give the properties in place of the fluid."
            )
        recipe.need("conductivity", "hydraulic_diameter", purpose=name)
    for name in recipe.given.intersection(LOADS):
        recipe.need("temperature", purpose=name)
    if "conductivity" in recipe.known:
        recipe.offer_quotient("heat_flux", "heat_per_length", "ribbed_perimeter")
    # A long channel's wall has a temperature even if it is not heated.
    if not recipe.known.isdisjoint((*EVERY_LOAD, "inlet_temperature")):
        _prepare_wall(recipe)
    elif "recovery_factor" not in recipe.model.tied:
        recipe.refuse(["recovery_factor"], "without a heat_flux or a wall_temperature")


def _prepare_wall(recipe: Recipe) -> None:
    if "recovery_factor" in recipe.given:
        recipe.need("velocity", "heat_capacity", purpose="recovery_factor")
        recipe.add(Step(heat.adiabatic_wall, "T_adiabatic"))
    recipe.equate(T_adiabatic="temperature")
    if "conductivity" in recipe.known:
        walls.promise_ratios(recipe)


def refuse(recipe: Recipe, reason: str) -> None:
    recipe.refuse([*INPUTS, *REAL_INPUTS, "outer_temperature"], reason)


def is_wanted(recipe: Recipe) -> bool:
    if direct.is_measured(recipe):  # a fluid's Pr asks for no prediction
        return is_settled(recipe)
    return is_settled(recipe) or not recipe.known.isdisjoint(INPUTS)


def is_settled(recipe: Recipe) -> bool:
    """Whether the heat transfer is known without G."""
    return not recipe.known.isdisjoint(("St", "Nu"))


def _transfer_steps(recipe: Recipe) -> list[Step]:
    """The steps that find whichever of G and St are not given."""
    if is_settled(recipe):
        return [Step(heat.reduction, "G")]
    if "G" in recipe.given:
        return [Step(heat.stanton, "St")]
    law = recipe.method.heat_law if recipe.method else None
    if isinstance(law, Formula):
        return [*formula_steps(recipe, law, "G"), Step(heat.stanton, "St")]
    if not law and "R_0" in recipe.known and "u_star_rough" in recipe.same:  # u* is free of Re
        return [
            Step(heat.webb_of_flow, "G of the flow"),
            Step(heat.webb_of_wall, "G of the wall"),
            Step(arithmetic.product, "G", {"x": "G of the flow", "y": "G of the wall"}),
            Step(heat.stanton, "St"),
        ]
    return [Step(law or heat.webb, "G"), Step(heat.stanton, "St")]


def add_transfer(recipe: Recipe) -> None:
    if "R" in recipe.known:
        recipe.equate(Tw_Tb=1)
    if is_settled(recipe):
        recipe.offer(*_transfer_steps(recipe))
    elif "h_plus" not in recipe.known and recipe.given.isdisjoint(("G", *EVERY_LOAD)):
        return  # a law for f alone, which needs no ribs
    else:
        recipe.need("h_plus", purpose="a law for G")
        recipe.add(*_transfer_steps(recipe))
    recipe.offer(Step(heat.nusselt, "Nu"))
    solved = ("St",) if direct.has_heat_law(recipe) else ("St", "G")
    recipe.check_solved(*(name for name in solved if name in recipe.known))
    by_G = recipe.given.isdisjoint(("G", "St")) and not direct.is_measured(recipe)
    if by_G or direct.has_heat_law(recipe):
        method = recipe.method
        recipe.limit(*(() if method and method.heat_law else _WEBB))
        # A law that does not name these may be used without them, and so without their ranges.
        lacking = {"Pr", *WALL_RATIOS} - recipe.known
        recipe.limit(*(n for n in (method.heat_limits if method else ()) if n.row not in lacking))
    if "St" in recipe.known:
        recipe.limit(_GREATEST_ST)
    recipe.default_outputs += OUTPUTS
    if "conductivity" in recipe.known:
        _add_real_units(recipe)


def _add_real_units(recipe: Recipe) -> None:
    recipe.equate(Nu_heated="Nu")
    recipe.offer(Step(heat.coefficient, "heat_transfer_coefficient"))
    recipe.offer(Step(heat.flux_through_resistance, "heat_flux"))
    recipe.offer(Step(heat.wall_temperature, "wall_temperature"), Step(heat.heat_flux, "heat_flux"))
    recipe.offer(Step(heat.heat_rate, "heat_rate"))
    recipe.default_outputs += [n for n in (*_IN_REAL_UNITS, *_GAINS) if not _is_defined(recipe, n)]
    if "wall_temperature" in recipe.known:
        recipe.check_solved("wall_temperature")


def _is_defined(recipe: Recipe, name: str) -> bool:
    return recipe.source_of(name) == own_row(name)


def compare_with_smooth(recipe: Recipe, is_annulus: bool) -> None:
    """Against an annulus that is heated from the inside, or else a tube."""
    if is_annulus and "radius_ratio" not in recipe.known:
        return
    friction = Step(smooth.annulus_friction if is_annulus else smooth.tube_friction, "f_darcy_0")
    if is_annulus:
        recipe.add(Step(smooth.annulus_reynolds_factor, "Re_factor"), friction)
        recipe.offer(_over_smooth("f_darcy"))
    else:
        recipe.offer(friction, Step(smooth.over_tube_friction, "f_darcy_over_smooth"))
    if not {"Nu", "St"} <= recipe.known:
        return
    transfer = [
        Step(smooth.annulus_stanton if is_annulus else smooth.tube_stanton, "St_0"),
        Step(heat.nusselt, "Nu_0", {"St": "St_0"}),
    ]
    recipe.add(*transfer, _over_smooth("St"))
    recipe.limit(_LEAST_ST)
    if "f_darcy" in recipe.known:
        _add_gains(recipe, friction, transfer, is_annulus)


def _over_smooth(name: str) -> Step:
    return Step(smooth.over_smooth, f"{name}_over_smooth", {"rough": name, "smooth": f"{name}_0"})


def _add_gains(recipe: Recipe, friction: Step, transfer: list[Step], is_annulus: bool) -> None:
    law: dict[str, Wire] = {"friction_0": Subprogram([friction], ("Re",), ("f_darcy_0",))}
    recipe.add(
        Step(smooth.performance_factor, "performance_factor"),
        Step(smooth.reynolds_at_equal_power, "Re_equal_power", law),
        *variant([friction, *transfer], " at equal power", Re="Re_equal_power"),
    )
    recipe.offer_quotient("gain_equal_power", "Nu", "Nu_0 at equal power")
    merit = Step(smooth.merit, "merit")
    if is_annulus:  # Hassan's measure is always against a tube
        tube = [Step(smooth.tube_friction, "f_darcy_0"), Step(smooth.tube_stanton, "St_0")]
        recipe.add(*variant(tube, " of a tube"))
        merit = merit.rewired({name: f"{name} of a tube" for name in ("f_darcy_0", "St_0")})
    recipe.add(merit)
