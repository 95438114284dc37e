"""A round tube with transverse ribs."""

from collections.abc import Mapping

import numpy as np

from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import dimensions, wall
from ribsweep.models import flow, heating, kobzar, ribs, sizes, sources
from ribsweep.models.methods import METHODS, OTHER_WALLS
from ribsweep.recipes.formulas import Formulas
from ribsweep.recipes.recipe import Recipe

KOBZAR_INPUTS = ("reattachment", "coefficient", "exponent")
_KOBZAR_ONLY = "except with one of Kobzar's methods"


def _write_recipe(recipe: Recipe) -> None:
    with sizes.from_the_root(recipe, "diameter", dimensions.tube_diameter):
        recipe.offer(Step(dimensions.tube))
        sizes.relate_ribs(recipe)
    flow.derive_flow(recipe, "diameter")
    is_coil = "helix_factor" in recipe.given
    if is_coil:
        heating.refuse(recipe, "with helix_factor: a wire coil has no law of heat transfer here")
    else:
        heating.begin(recipe)
    ribs.take_angle(recipe)
    law = ribs.begin(recipe)
    recipe.equate(h_y="h_L")
    if recipe.method and recipe.method.constants:
        kobzar.add(recipe, recipe.method)
    else:
        tied = set(KOBZAR_INPUTS).intersection(recipe.model.tied)
        recipe.refuse_idle(["flank_angle", *tied], _KOBZAR_ONLY)
    if ribs.has_profile(recipe):
        # A coil has K times the friction of square ribs.
        recipe.offer_quotient("f_square", "f_darcy", "helix_factor")
        ribs.rough_all_round(recipe, law, wall.TUBE_DEFECT, "f_square" if is_coil else "f_darcy")
        recipe.offer_product("f_darcy", "f_square", "helix_factor")
        ribs.add_wall_units(recipe)
        recipe.add(Step(wall.sand_roughness, "k_s_h"))
    if heating.is_wanted(recipe):
        heating.add_transfer(recipe)
    ribs.finish(recipe)
    ribs.add_bands(
        recipe, "f_darcy", unless=("flank_angle", "helix_factor", *(() if law else KOBZAR_INPUTS))
    )


def _vet(values: Mapping[str, np.ndarray], formulas: Formulas) -> None:
    ribs.vet(values, formulas)
    for name in KOBZAR_INPUTS:
        if name in values and name not in formulas.names:
            ribs.refuse_unused(values, name, [n for n, m in METHODS.items() if m.constants])


TUBE = ribs.declare(
    name="tube",
    summary="A round tube with transverse ribs",
    inputs=(
        *ribs.INPUTS,
        *KOBZAR_INPUTS,
        "flank_angle",
        "helix_factor",
        "rib_angle",
        "diameter",
        "diameter_root",
        *ribs.REAL_INPUTS,
    ),
    methods=METHODS | OTHER_WALLS,
    defaults={"method": "kobzar_hassan3", "solver": "fast"},
    outputs=(
        *ribs.OUTPUTS,
        *("k_s_h", "delta_u_plus", "zeta", "k_omega", "h_eff_h", "D_eff_D"),
        *heating.OUTPUTS,
        *(*ribs.RATIOS, "diameter", *ribs.REAL_OUTPUTS, *ribs.BAND_ENDS),
    ),
    write_recipe=_write_recipe,
    vet_values=_vet,
    references=(sources.HASSAN, sources.BAUMANN, sources.BECKENBACH),
    starter="""\
method = ["pooled", "kobzar_hassan3"]
p_h = { start = 4, stop = 20, num = 81 }
h_b = [0.7, 1, 2]
h_L = { start = 0.01, stop = 0.2, step = 0.005 }
Re = { start = 1e5, stop = 1e6, num = 11, scale = "log" }
""",
)
