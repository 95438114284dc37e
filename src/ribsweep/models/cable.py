"""Three cables with helical skid wires in a smooth, oil-filled pipe."""

from typing import NamedTuple

from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.steps import Step, variant
from ribsweep.kernels import cable, correlations
from ribsweep.kernels import cable_geometry as geometry
from ribsweep.models import bulk, flow, sources
from ribsweep.recipes.flags import OUT_OF_RANGE
from ribsweep.recipes.limits import GREATEST_FRICTION, TOO_ROUGH, above_smooth, between
from ribsweep.recipes.model import SOLVERS, Model
from ribsweep.recipes.recipe import Recipe


class Config(NamedTuple):
    description: str
    layout: int


CONFIGS = {
    "a": Config("the cables touch, in the centre", geometry.CENTRED),
    "b": Config("they lie apart, centres at half the pipe's radius", geometry.APART),
    "c": Config("they lie side by side along the wall", geometry.CRADLED),
    "d": Config("they form a triangle on the wall", geometry.TRIANGLE),
    "design": Config("the mean of a and c, as the authors advise", geometry.CRADLED),
    "a_laminar_contacts": Config("as a, with laminar flow where they touch", geometry.CENTRED),
}
LIMITS = (
    *between("Re", 500, 1e5, "it was measured on one scale model, up to about 1e4"),
    *between("p_e", 10, 40, "pitch over wire_height, as in Webb's tubes"),
    *between("helix_angle", high=62, why="the report's steepest cable has 61.6°"),
    *between("f_darcy", high=GREATEST_FRICTION, why=TOO_ROUGH),
    above_smooth("f_darcy", OUT_OF_RANGE, "the wire is too thin or too steep to act as ribs"),
)


def _flow_steps(recipe: Recipe, config: str) -> list[Step]:
    if config == "a_laminar_contacts":
        solution = recipe.solver_step(cable.solve_contacts, "f_fanning")
    else:
        solution = recipe.solver_step(cable.solve, "f_fanning", two_cuts=config in ("c", "d"))
    return [Step(cable.asymptote, "f_asymptote"), solution, Step(cable.without_wire, "f_bare")]


def _add_design(recipe: Recipe) -> None:
    for config in ("a", "c"):
        steps = [Step(geometry.section), *_flow_steps(recipe, config)]
        recipe.add(*variant(steps, f"_{config}", layout=CONFIGS[config].layout))
    for name in ("f_fanning", "f_asymptote", "f_bare"):
        recipe.add(Step(arithmetic.mean, name, {"x": f"{name}_a", "y": f"{name}_c"}))


def _write_recipe(recipe: Recipe) -> None:
    config = recipe.choices["config"]
    recipe.equate(layout=CONFIGS[config].layout)
    recipe.add(Step(geometry.section), Step(geometry.helix_angle, "helix_angle"))
    recipe.need("wire_height")
    flow.derive_flow(recipe)
    recipe.offer_quotient("p_e", "pitch", "wire_height")
    recipe.offer(Step(geometry.helix_factor, "helix_factor"))
    recipe.add(
        Step(correlations.webb, using={"p_h": "p_e"}),
        Step(geometry.friction_ratio_fit, "f_ratio_fit"),
    )
    if config == "design":
        _add_design(recipe)
    else:
        recipe.add(*_flow_steps(recipe, config))
    recipe.offer_product("f_darcy", "f_fanning", 4)
    flow.offer_pressure_drop(recipe)
    recipe.check_valid("cables_fit", "the cables do not fit in the pipe")
    recipe.check_solved("f_darcy")
    recipe.offer_quotient("f_darcy_over_smooth", "f_fanning", "f_bare")
    recipe.limit(*LIMITS)
    bulk.add_limits(recipe)


CABLE = Model(
    name="cable",
    summary="Three skid-wired cables in an oil-filled pipe",
    inputs=(
        *("D_pipe", "D_cable", "pitch", "wire_height", "starts", "helix_factor", "Re"),
        *flow.INPUTS,
    ),
    choices={
        "config": {name: c.description for name, c in CONFIGS.items()},
        "solver": SOLVERS,
        **flow.CHOICES,
    },
    defaults={"starts": 2, "config": "design", "solver": "fast"},
    outputs=(
        *("f_darcy", "f_fanning", "f_asymptote", "f_ratio_fit", "helix_angle", "helix_factor"),
        *flow.OUTPUTS,
        *bulk.FLOW_OUTPUTS,
    ),
    write_recipe=_write_recipe,
    limits=LIMITS,
    last_limits=(*bulk.FLOW_LIMITS, bulk.LENGTH),
    long_names={"pitch": "pitch of the skid wire"},
    references=(sources.BECKENBACH,),
    starter="""\
config = ["a", "c", "design"]
D_pipe = "10.25 in"
D_cable = "4.135 in"
pitch = "1.5 in"
wire_height = "0.1 in"
starts = 2
Re = { start = 500, stop = 1e4, num = 40, scale = "log" }
""",
)
