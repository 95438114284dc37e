"""The annulus and the plane channel, where a rough wall faces a smooth one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.jit.arithmetic import product
from ribsweep.jit.steps import Function, Step, variant
from ribsweep.kernels import dimensions, hall, heat, heated, log_law_solvers, log_laws, wall, zones
from ribsweep.models import ribs, sources, units
from ribsweep.models.flags import NO_SOLUTION
from ribsweep.models.limits import GREATEST_FRICTION, HIGH, TOO_ROUGH, Limit, between
from ribsweep.models.methods import CORRELATIONS
from ribsweep.models.model import SOLVERS, Model
from ribsweep.models.recipe import Recipe


class Split(NamedTuple):
    description: str
    smooth_law: int = log_laws.CONSTANT
    rough_law: int = log_laws.CONSTANT


SPLITS = {
    "hall": Split("equal mean velocities; iteration on the hydraulic diameter"),
    "maubach": Split("two logarithmic profiles, both of slope 2.5"),
    "dalle_donne_meyer": Split("f₂/f₀ = 1.056 + 0.005 f₁/f₂", log_laws.FRICTION_RATIO),
    "meyer_1980": Split("A_s = 2.55 + 0.4/ln(0.1 h/ŷ₂)", log_laws.MEYER_1980),
    "meyer_1980_ratio": Split("f₂/f₀ = 1.056 + 0.062 h/ŷ₂", log_laws.HEIGHT_RATIO),
    "meyer_1981": Split(
        "both slopes vary; needs R or a friction factor", log_laws.MEYER_1981, log_laws.MEYER_1981
    ),
}
HEATED_OUTPUTS = ("St_rough", "R_isothermal", "St_rough_firth")
_OWN_SLOPE = "the correlations hold for A_rough = 2.5 only. Give R or a measured friction factor"
_ROUGH_ZONE = Limit("f_rough", HIGH, GREATEST_FRICTION / 4, why=TOO_ROUGH)
_MEYERS_SLOPE = Limit("A_rough", HIGH, wall.SLOPE, why="by meyer_1981, whose own slopes stop there")
_HEATING = between("Tw_Tb", 1, 1.9, "the range of Meyer's runs")
_AIR_ONLY = Limit(
    "Tw_Tb", HIGH, 1, why="with Pr above 1, as the property laws are air's", compared="Tw_Tb_liquid"
)
_LIMITS = (*ribs.LIMITS, _ROUGH_ZONE, _MEYERS_SLOPE, *_HEATING, _AIR_ONLY)
_TIMES_FOUR = Step(product, "f_darcy", {"x": "f_fanning", "y": 4})


def _add_hall(recipe: Recipe) -> list[Step]:
    recipe.equate(helix_factor=1)
    prediction = [recipe.solver_step(hall.predict, law=ribs.LAW), _TIMES_FOUR]
    recipe.add(*([Step(hall.reduce, "cut")] if "f_darcy" in recipe.known else prediction))
    recipe.add(Step(hall.describe))
    return prediction


def _log_law_solution(recipe: Recipe) -> list[Step]:
    """The steps that find the cut, the temperatures and, unless it is given, the friction."""
    measured = "f_darcy" in recipe.known
    if "Tw_Tb" not in recipe.given:
        recipe.equate(Tw_Tb=1, **log_laws.UNHEATED._asdict())
        if measured:
            return [recipe.solver_step(log_law_solvers.reduce, "cut")]
        return [recipe.solver_step(log_law_solvers.predict, law=ribs.LAW), _TIMES_FOUR]
    recipe.equate(Tw_Tb_unloaded="Tw_Tb", heat_load=0)
    known = ("u_star_rough", "h_plus", "h_y", "R", "heated_profile", "Tw_Tb")
    transfer = Function(ribs.transfer_steps(recipe), known, ("G", "St"))
    if measured:
        return [recipe.solver_step(heated.reduce, transfer=transfer)]
    using: dict[str, Any] = {
        "law": ribs.LAW,
        "transfer": transfer,
        "correlated": "method" in recipe.choices,
    }
    return [recipe.solver_step(heated.predict, "", **using), _TIMES_FOUR]


def _add_log_laws(recipe: Recipe, split: Split) -> list[Step]:
    for side, law in (("smooth", split.smooth_law), ("rough", split.rough_law)):
        overridden = f"A_{side}" in recipe.given
        recipe.equate(**{f"{side}_slope": f"A_{side}" if overridden else wall.SLOPE})
        recipe.equate(**{f"{side}_law": log_laws.CONSTANT if overridden else law})
    solution = _log_law_solution(recipe)
    recipe.add(*solution, Step(log_laws.state))
    recipe.equate(A_smooth="A_smooth_solved", A_rough="A_rough_solved")
    if split.rough_law == log_laws.MEYER_1981 and "A_rough" not in recipe.given:
        recipe.limit(_MEYERS_SLOPE)
    recipe.add(
        Step(zones.defect, "defect", {"wall": "radius_ratio", "end": 1}),
        Step(wall.mean_profile, "heated_profile", {"h_y": "h_L"}),
    )
    return solution


def _add_two_rough_walls(recipe: Recipe) -> list[Step]:
    recipe.refuse(["Tw_Tb", "A_smooth", "helix_factor"], "with rough_walls=2")
    recipe.offer_product("h_y", "h_L", 2)
    prediction = ribs.rough_all_round(recipe, wall.PLANE_DEFECT)
    recipe.equate(f_rough="f_fanning", Re_rough="Re", rough_profile="heated_profile")
    if ribs.has_heat(recipe):
        recipe.equate(R_isothermal="R")
    return prediction


def _refuse_conflicts(recipe: Recipe) -> None:
    split = recipe.choices["split"]
    if split == "hall":
        needing_profiles = ["Pr", "G", "St", "Tw_Tb", "A_smooth", "A_rough"]
        recipe.refuse(needing_profiles, "with split='hall', which has no profiles: choose another")
    else:
        recipe.refuse(["helix_factor"], f"with split={split!r}: it is for split='hall' only")
    varying_slope = SPLITS[split].rough_law != log_laws.CONSTANT and "A_rough" not in recipe.given
    if varying_slope and "method" in recipe.choices:
        raise RequestError(f"split={split!r} conflicts with a method: {_OWN_SLOPE}.")
    if not ribs.has_heat(recipe):
        recipe.refuse(["Tw_Tb"], "without Pr, G or St")


def _vet(values: Mapping[str, np.ndarray]) -> None:
    if "method" in values and "A_rough" in values:
        slopes = values["A_rough"]
        if np.any(np.isfinite(slopes) & (slopes > 0) & (slopes != wall.SLOPE)):
            raise RequestError(f"A_rough conflicts with a method: {_OWN_SLOPE}.")


def _add_heat_transfer(recipe: Recipe) -> None:
    ribs.add_heat_transfer(recipe)
    recipe.offer(
        Step(heat.rough_zone_stanton, "St_rough"),
        Step(heat.isothermal_roughness, "R_isothermal"),
        Step(heat.firth_stanton, "St_rough_firth"),
    )
    if "Tw_Tb" in recipe.given:
        recipe.limit(*_HEATING)
        if "Pr" in recipe.known:
            recipe.add(Step(heat.heating_of_a_liquid, "Tw_Tb_liquid"))
            recipe.limit(_AIR_ONLY)
    if not recipe.given.isdisjoint(("Tw_Tb", "St")):
        recipe.default_outputs += HEATED_OUTPUTS


def _solve(recipe: Recipe) -> None:
    _refuse_conflicts(recipe)
    method = ribs.begin(recipe)
    recipe.need("radius_ratio")
    if recipe.choices.get("rough_walls") == 2:
        prediction = _add_two_rough_walls(recipe)
    elif recipe.choices["split"] == "hall":
        prediction = _add_hall(recipe)
    else:
        prediction = _add_log_laws(recipe, SPLITS[recipe.choices["split"]])
    recipe.equate(R="R_solved")
    recipe.check_domain("h_y", NO_SOLUTION)
    recipe.limit(_ROUGH_ZONE)
    if recipe.choices.get("rough_walls") == 2:
        ribs.compare_with_a_smooth_tube(recipe)
    else:
        ribs.compare_with_a_smooth_annulus(recipe)
    # The error lies in the rough zone only, so each end of the band is solved for anew.
    for suffix, end in ribs.band_ends(recipe).items():
        recipe.add(Step(wall.shifted_roughness, "R_0" + suffix, end))
        recipe.add(*variant(prediction, suffix, R_0="R_0" + suffix))
    if ribs.has_heat(recipe):
        _add_heat_transfer(recipe)
    ribs.finish(recipe, method)
    units.offer_pressure_drop(recipe)


def _write_annulus(recipe: Recipe) -> None:
    if not recipe.given.isdisjoint(("D_inner", "D_outer")):
        recipe.add(Step(dimensions.annulus))
    units.derive_ratio(recipe, "radius_ratio", "D_inner", "D_outer")
    units.derive_rib_ratios(recipe)
    units.derive_flow(recipe, "D_inner", "D_outer")
    _solve(recipe)


def _write_plane(recipe: Recipe) -> None:
    recipe.assume(radius_ratio=1)
    # The side walls are neglected.
    recipe.equate(L="gap")
    recipe.offer_product("hydraulic_diameter", "gap", 2)
    recipe.offer_product("flow_area", "gap", "span")
    units.derive_rib_ratios(recipe)
    units.derive_flow(recipe, "gap")
    _solve(recipe)


_INPUTS = (*ribs.INPUTS, "Tw_Tb", "A_smooth", "A_rough", "helix_factor")
_CHOICES: dict[str, Mapping[Any, str]] = {
    "method": {name: method.describe() for name, method in CORRELATIONS.items()},
    "split": {name: split.description for name, split in SPLITS.items()},
    "solver": SOLVERS,
}
_DEFAULTS = {"method": "dalle_donne_meyer", "split": "dalle_donne_meyer", "solver": "fast"}
_OUTPUTS = (
    *ribs.OUTPUTS,
    *("h_y", "f_rough", "f_smooth", "Re_rough", "Re_smooth", "A_smooth", "A_rough"),
    *ribs.HEAT_OUTPUTS,
    *("St_rough", "R_isothermal"),
    *ribs.REAL_OUTPUTS,
)
_REFERENCES = (
    sources.MEYER_1981,
    sources.MEYER_1980,
    sources.BAUMANN,
    sources.HASSAN,
    sources.BECKENBACH,
)
_STARTER = """\
split = "dalle_donne_meyer"
p_h = { start = 4, stop = 20, num = 81 }
h_b = [0.5, 1, 2]
h_L = { start = 0.01, stop = 0.1, step = 0.005 }
Re = { start = 1e5, stop = 1e6, num = 11, scale = "log" }
"""

ANNULUS = Model(
    name="annulus",
    summary="A ribbed rod in a smooth tube",
    inputs=(*_INPUTS, "radius_ratio", "D_inner", "D_outer", *ribs.REAL_INPUTS),
    choices=_CHOICES,
    defaults=_DEFAULTS,
    cancelled_by=ribs.CANCELLED_BY,
    outputs=(*_OUTPUTS, "beta", "St_rough_firth", "radius_ratio"),
    write_recipe=_write_annulus,
    vet=_vet,
    limits=_LIMITS,
    methods=CORRELATIONS,
    references=_REFERENCES,
    starter=_STARTER + "radius_ratio = 0.5\n",
)

PLANE = Model(
    name="plane",
    summary="A plane channel with one or both walls ribbed",
    inputs=(*_INPUTS, "gap", "span", *ribs.REAL_INPUTS),
    choices={**_CHOICES, "rough_walls": {1: "one rough wall, one smooth", 2: "both walls rough"}},
    defaults={**_DEFAULTS, "rough_walls": 1},
    cancelled_by=ribs.CANCELLED_BY,
    outputs=_OUTPUTS,
    write_recipe=_write_plane,
    vet=_vet,
    limits=_LIMITS,
    methods=CORRELATIONS,
    references=_REFERENCES,
    starter=_STARTER + "rough_walls = 1\n",
)
