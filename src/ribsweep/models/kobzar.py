"""The part of a tube's recipe that solves Kobzar's method."""

from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.lanes import WIDTH
from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import kobzar, kobzar_solvers
from ribsweep.recipes.method import Method
from ribsweep.recipes.recipe import Recipe


def add(recipe: Recipe, method: Method) -> None:
    recipe.refuse(["helix_factor"], "with Kobzar's method: choose a correlation, such as webb")
    recipe.assume(**method.constants)
    recipe.offer(Step(kobzar.coefficient_of_sloping_ribs, "c_sloping"))
    recipe.equate(c_sloping="coefficient")
    if recipe.fast:
        solution = [
            Step(arithmetic.logarithm, "log_coefficient", {"x": "c_sloping"}),
            Step(kobzar_solvers.guess, width=2 * WIDTH, guesses=True),
            Step(kobzar_solvers.fast, "zeta", searches=True),
        ]
    else:
        solution = [Step(kobzar_solvers.reference, "zeta", {"coefficient": "c_sloping"}, width=1)]
        recipe.coarse = True
    recipe.add(
        Step(kobzar.ribs),
        Step(kobzar.guess_diameter, width=2 * WIDTH, guesses=True),
        Step(kobzar.effective_tube),
        Step(kobzar.flow),
        *solution,
        Step(kobzar.friction, "f_darcy"),
        Step(kobzar.k_omega_at_root, "k_omega"),
    )
    recipe.offer_quotient("h_eff_h", "h_eff", "height")
    recipe.check_valid("D_tip", "the ribs close the tube")
