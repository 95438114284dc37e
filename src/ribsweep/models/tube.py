"""A round tube with transverse ribs."""

from ribsweep.jit import arithmetic
from ribsweep.jit.lanes import WIDTH
from ribsweep.jit.steps import Step
from ribsweep.kernels import dimensions, kobzar, kobzar_solvers, wall
from ribsweep.models import fluids, heating, ribs, sizes, sources
from ribsweep.models.methods import METHODS, Method
from ribsweep.models.model import SOLVERS, Model
from ribsweep.models.recipe import Recipe

KOBZAR_INPUTS = ("reattachment", "coefficient", "exponent")


def _add_kobzar(recipe: Recipe, method: Method) -> None:
    recipe.assume(**method.constants)
    if recipe.fast:
        solution = [
            Step(arithmetic.logarithm, "log_coefficient", {"x": "coefficient"}),
            Step(kobzar_solvers.guess, width=2 * WIDTH, guesses=True),
            Step(kobzar_solvers.fast, "zeta", searches=True),
        ]
    else:
        solution = [Step(kobzar_solvers.reference, "zeta", width=1)]
        recipe.coarse = True
    recipe.add(
        Step(kobzar.ribs),
        Step(kobzar.guess_diameter, "D_guess", width=2 * WIDTH, guesses=True),
        Step(kobzar.effective_tube),
        Step(kobzar.flow),
        *solution,
        Step(kobzar.friction, "f_darcy"),
        Step(kobzar.k_omega_at_root, "k_omega"),
    )
    recipe.offer_quotient("h_eff_h", "h_eff", "height")
    recipe.check_valid("D_tip", "the ribs close the tube")


def _write_recipe(recipe: Recipe) -> None:
    with sizes.from_the_root(recipe, "diameter", dimensions.tube_diameter):
        recipe.offer(Step(dimensions.tube))
        sizes.relate_ribs(recipe)
    fluids.derive_flow(recipe, "diameter")
    heating.begin(recipe)
    law = ribs.begin(recipe)
    recipe.equate(h_y="h_L")
    if recipe.method and not recipe.method.law:
        _add_kobzar(recipe, recipe.method)
    else:
        recipe.refuse(KOBZAR_INPUTS, "except with one of Kobzar's methods")
    ribs.rough_all_round(recipe, law, wall.TUBE_DEFECT)
    ribs.add_wall_units(recipe)
    recipe.add(Step(wall.sand_roughness, "k_s_h"))
    if heating.is_wanted(recipe):
        heating.add_transfer(recipe)
    ribs.finish(recipe)
    ribs.add_bands(recipe, "f_darcy", unless=KOBZAR_INPUTS)


TUBE = Model(
    name="tube",
    summary="A round tube with transverse ribs",
    inputs=(*ribs.INPUTS, *KOBZAR_INPUTS, "diameter", "diameter_root", *ribs.REAL_INPUTS),
    choices={
        "method": {name: method.describe() for name, method in METHODS.items()},
        "solver": SOLVERS,
        **fluids.CHOICES,
    },
    defaults={"method": "kobzar_hassan3", "solver": "fast"},
    cancelled_by=ribs.CANCELLED_BY,
    outputs=(
        *ribs.OUTPUTS,
        *("k_s_h", "delta_u_plus", "zeta", "k_omega", "h_eff_h", "D_eff_D"),
        *heating.OUTPUTS,
        *ribs.REAL_OUTPUTS,
        *("diameter", *ribs.LATE_OUTPUTS, *ribs.LATE_BANDS),
    ),
    late_names=ribs.LATE_NAMES | {"diameter_root"},
    write_recipe=_write_recipe,
    limits=ribs.LIMITS,
    methods=METHODS,
    references=(sources.HASSAN, sources.BAUMANN, sources.BECKENBACH),
    starter="""\
method = "kobzar_hassan3"
p_h = { start = 4, stop = 20, num = 81 }
h_b = [0.5, 1, 2]
h_L = { start = 0.01, stop = 0.2, step = 0.005 }
Re = { start = 1e5, stop = 1e6, num = 11, scale = "log" }
""",
)
