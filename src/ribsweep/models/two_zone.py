"""The annulus and the plane channel, where a rough wall faces a smooth one."""

import functools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ribsweep.errors import RequestError
from ribsweep.jit.tracing.arithmetic import product
from ribsweep.jit.tracing.steps import Step, Subprogram, needed_steps
from ribsweep.kernels import dimensions, hall, heat, heated, log_law_solvers, log_laws, wall, zones
from ribsweep.kernels.pooled_fit import IN_AN_ANNULUS
from ribsweep.models import direct, flow, heating, ribs, sizes, sources, walls
from ribsweep.models.methods import CORRELATIONS, OTHER_WALLS, SMOOTH_ANNULUS, SMOOTH_TUBE
from ribsweep.recipes import ordering
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.formulas import Formulas
from ribsweep.recipes.limits import HIGH, Limit, between
from ribsweep.recipes.recipe import Recipe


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
    "meyer_1980_friction": Split("f₂/f₀ = 1.025 + 0.008 f₁/f₂", log_laws.MEYER_FRICTION),
    "meyer_1980_reynolds": Split("f₂/f₀ = 1.036 + 0.004 f₁/f₀(Re₁)", log_laws.MEYER_REYNOLDS),
}
_METHODS = CORRELATIONS | OTHER_WALLS | {"smooth": SMOOTH_ANNULUS}
HEATED_OUTPUTS = ("St_rough", "R_isothermal", "St_rough_firth")
OUTER_WALL = ("theta_outer", "G_outer_wall", "G_reduced", "St_reduced")
_OWN_SLOPE = "the correlations hold for A_rough = 2.5 only. Give R or a measured friction factor"
_MEYERS_SLOPE = Limit("A_rough", HIGH, wall.SLOPE, why="by meyer_1981, whose own slopes stop there")
_ZONES = "Tw_Tb of the zones"  # 1 in a liquid, whose properties stay those of its bulk
_HEATING = tuple(n.on(_ZONES) for n in between("Tw_Tb", 1, 1.9, "the range of Meyer's runs"))
_AIR_ONLY = Limit(
    "Tw_Tb", HIGH, 1, why="with Pr above 1, as the property laws are air's", compared="Tw_Tb_liquid"
)
_UNCOUNTED = between("Tw_Tb", 2 / 3, 3 / 2, "with a law for Nu or St, which does not count it")
_LIMITS = (ribs.ROUGH_ZONE, _MEYERS_SLOPE, *_HEATING, _AIR_ONLY, *_UNCOUNTED)
# A function that the solver of heated zones calls, and that must wait for the user's definitions.
_TRANSFER = "transfer"
_FROM_THE_FLOW = ("u_star_rough", "h_plus", "h_y", "R_solved", "heated_profile")
_FROM_THE_WALL = ("G", "St", "Tw_Tb implied")
_TIMES_FOUR = Step(product, "f_darcy", {"x": "f_fanning", "y": 4})


def _add_hall(recipe: Recipe, law: Subprogram | None) -> None:
    recipe.equate(helix_factor=1)
    if law:
        recipe.add(recipe.solver_step(hall.predict, law=law), _TIMES_FOUR)
    else:
        recipe.add(Step(hall.reduce, "cut"))
    recipe.add(Step(hall.describe))


def _heats_its_zones(recipe: Recipe) -> bool:
    """Make known what sets the wall's temperature, if anything does."""
    loads = (*heating.LOADS, "outer_temperature")
    if "fluid" in recipe.choices and not recipe.known.isdisjoint(loads):
        recipe.refuse(["Tw_Tb"], "with a fluid and a heat_flux or wall_temperature, which fix it")
        recipe.offer(Step(heat.heating_of_a_gas, "Tw_Tb_guessed"))
        recipe.equate(heats_zones="is_gas", Tw_Tb_guessed=1)
    elif "Tw_Tb" in recipe.given:
        recipe.equate(heats_zones=1, Tw_Tb_guessed="Tw_Tb")
    return "heats_zones" in recipe.known


def _complete(recipe: Recipe) -> None:
    """Hand the solver of heated zones the recipe's own steps from the flow to the wall."""
    walls.solve(recipe)
    if _TRANSFER in recipe.known:
        if "Tw_Tb" not in recipe.given:
            recipe.offer_quotient("Tw_Tb implied", "wall_temperature", "temperature")
        recipe.equate(**{"Tw_Tb implied": "Tw_Tb"})
        steps, ends = recipe.settled_steps(), tuple(map(recipe.source_of, _FROM_THE_WALL))
        used = needed_steps(ordering.moved_by(steps, _FROM_THE_FLOW), set(ends))[0]
        transfer = Subprogram(used, _FROM_THE_FLOW, ends)
        recipe.steps = [step.rewired({_TRANSFER: transfer}) for step in steps]
        if walls.TRIED in recipe.faults:  # in a gas, the flow then fails with the wall
            recipe.faults["h_y"] = f"the flow has no solution, or {recipe.faults[walls.TRIED]}"


def _add_log_law_solution(recipe: Recipe, law: Subprogram | None) -> None:
    """The steps that find the cut, the temperatures and, unless it is given, the friction."""
    if not _heats_its_zones(recipe):
        recipe.equate(Tw_Tb=1, **{_ZONES: 1}, **log_laws.UNHEATED._asdict())
        if law:
            recipe.add(recipe.solver_step(log_law_solvers.predict, law=law), _TIMES_FOUR)
        else:
            recipe.add(recipe.solver_step(log_law_solvers.reduce, "cut"))
        return
    recipe.known.add(_TRANSFER)
    if law:
        solution = recipe.solver_step(heated.predict, law=law, correlated=bool(recipe.method))
        recipe.add(solution, _TIMES_FOUR)
    else:
        recipe.add(recipe.solver_step(heated.reduce))
    recipe.equate(Tw_Tb="Tw_Tb_solved")
    recipe.equate(**{_ZONES: "Tw_Tb" if "Tw_Tb" in recipe.given else "Tw_Tb_solved"})
    recipe.limit(*_HEATING)
    recipe.default_outputs += ["Tw_Tb"]
    if "Pr" in recipe.known:
        recipe.add(Step(heat.heating_of_a_liquid, "Tw_Tb_liquid", {"Tw_Tb": _ZONES}))
        recipe.limit(_AIR_ONLY)


def _add_log_laws(recipe: Recipe, law: Subprogram | None, split: Split) -> None:
    for side, own in (("smooth", split.smooth_law), ("rough", split.rough_law)):
        overridden = f"A_{side}" in recipe.given
        recipe.equate(**{f"{side}_slope": f"A_{side}" if overridden else wall.SLOPE})
        recipe.equate(**{f"{side}_law": log_laws.CONSTANT if overridden else own})
    _add_log_law_solution(recipe, law)
    recipe.add(Step(log_laws.state))
    recipe.equate(A_smooth="A_smooth_solved", A_rough="A_rough_solved")
    if split.rough_law == log_laws.MEYER_1981 and "A_rough" not in recipe.given:
        recipe.limit(_MEYERS_SLOPE)
    recipe.add(
        Step(zones.defect, "defect", {"wall": "radius_ratio", "end": 1}),
        Step(wall.mean_profile, "heated_profile", {"h_y": "h_L"}),
    )


def _add_two_rough_walls(recipe: Recipe, law: Subprogram | None) -> None:
    recipe.refuse(["Tw_Tb", "theta_outer", "A_smooth", "helix_factor"], "with rough_walls=2")
    recipe.offer_product("h_y", "h_L", 2)
    ribs.rough_all_round(recipe, law, wall.PLANE_DEFECT)
    ribs.add_wall_units(recipe)
    recipe.equate(f_rough="f_fanning", Re_rough="Re", rough_profile="heated_profile")
    if heating.is_wanted(recipe):
        recipe.equate(R_isothermal="R")


def _refuse_conflicts(recipe: Recipe) -> None:
    split = recipe.choices["split"]
    by_R = recipe.method is not None and recipe.method.gives == "R"
    if split == "hall":
        reason = "with split='hall', which has no profiles: choose another"
        if direct.has_heat_law(recipe) or direct.is_measured(recipe):
            heating.begin(recipe)
        else:
            heating.refuse(recipe, reason)
        recipe.refuse(["Tw_Tb", "theta_outer", "A_smooth", "A_rough"], reason)
    else:
        recipe.refuse(["helix_factor"], f"with split={split!r}: it is for split='hall' only")
        heating.begin(recipe)
    varying_slope = SPLITS[split].rough_law != log_laws.CONSTANT and "A_rough" not in recipe.given
    if varying_slope and by_R:
        raise RequestError(f"split={split!r} conflicts with a method: {_OWN_SLOPE}.")
    if "A_rough" in recipe.model.tied and by_R:
        raise RequestError(f"A_rough conflicts with a method: {_OWN_SLOPE}.")


def _vet(values: Mapping[str, np.ndarray], formulas: Formulas) -> None:
    ribs.vet(values, formulas)
    if "method" in values and "A_rough" in values:
        gives = {name: method.gives for name, method in _METHODS.items()}
        gives |= {name: own.gives for name, own in formulas.correlations}
        if all(gives.get(name) != "R" for name in np.unique(values["method"]).tolist()):
            return
        slopes = values["A_rough"]
        if np.any(np.isfinite(slopes) & (slopes > 0) & (slopes != wall.SLOPE)):
            raise RequestError(f"A_rough conflicts with a method: {_OWN_SLOPE}.")


def _add_heat_transfer(recipe: Recipe) -> None:
    heating.add_transfer(recipe)
    recipe.offer(
        Step(heat.rough_zone_stanton, "St_rough"),
        Step(heat.isothermal_roughness, "R_isothermal", {"Tw_Tb": _ZONES}),
        Step(heat.firth_stanton, "St_rough_firth"),
    )
    if recipe.choices.get("rough_walls") != 2:
        recipe.offer(
            Step(heat.from_outer_wall, "G_outer_wall"), Step(heat.theta_outer, "theta_outer")
        )
        recipe.equate(G_outer_wall="G")
        recipe.offer(Step(heat.reduced_stanton, "St_reduced"), Step(heat.reduced_G, "G_reduced"))
    if "theta_outer" in recipe.given:
        recipe.default_outputs += OUTER_WALL
    if "Tw_Tb" in recipe.given - walls.counted_ratios(recipe) and direct.has_heat_law(recipe):
        recipe.limit(*_UNCOUNTED)
    if not recipe.given.isdisjoint(("Tw_Tb", "St")):
        recipe.default_outputs += HEATED_OUTPUTS


def _add_profiles(recipe: Recipe, law: Subprogram | None, both_rough: bool) -> None:
    if both_rough:
        _add_two_rough_walls(recipe, law)
    elif recipe.choices["split"] == "hall":
        _add_hall(recipe, law)
    else:
        _add_log_laws(recipe, law, SPLITS[recipe.choices["split"]])
    recipe.equate(R="R_solved")
    recipe.check_domain("h_y", NO_SOLUTION)
    recipe.limit(ribs.ROUGH_ZONE)


def _solve(recipe: Recipe) -> None:
    both_rough = recipe.choices.get("rough_walls") == 2
    if both_rough and recipe.method is SMOOTH_ANNULUS:  # both walls are heated, as in a tube
        recipe.method = SMOOTH_TUBE
    _refuse_conflicts(recipe)
    ribs.take_angle(recipe)
    law = ribs.begin(recipe)
    is_heated = heating.is_wanted(recipe)
    if not is_heated:
        recipe.refuse(["Tw_Tb", "theta_outer"], "without Pr, G or St")
    if ribs.has_profile(recipe, "radius_ratio"):
        with recipe.unchecked(ribs.is_profile_aside(recipe)):
            _add_profiles(recipe, law, both_rough)
    if is_heated:
        _add_heat_transfer(recipe)
    ribs.finish(recipe, is_annulus=not both_rough)
    # The error lies in the rough zone only, so it is R that is shifted.
    ribs.add_bands(recipe, "R_0")


def _write_annulus(recipe: Recipe) -> None:
    recipe.assume(channel_offset=IN_AN_ANNULUS)
    with sizes.from_the_root(recipe, "D_inner", dimensions.rod_diameter):
        sizes.relate(recipe, ("radius_ratio", "D_inner", "D_outer"))
        if not recipe.known.isdisjoint(("D_inner", "D_outer")):
            recipe.add(Step(dimensions.annulus))
        sizes.relate_ribs(recipe)
    flow.derive_flow(recipe, "D_inner", "D_outer")
    _solve(recipe)


def _write_plane(recipe: Recipe) -> None:
    recipe.assume(radius_ratio=1)
    recipe.equate(rough_walls=recipe.choices["rough_walls"])
    with sizes.from_the_root(recipe, "gap", dimensions.plane_gap):
        recipe.equate(L="gap")
        sizes.relate_ribs(recipe)
    # The side walls are neglected.
    recipe.offer_product("hydraulic_diameter", "gap", 2)
    recipe.offer_product("flow_area", "gap", "span")
    recipe.offer_product("ribbed_perimeter", "span", "rough_walls")
    recipe.offer_quotient("perimeter_per_area", "rough_walls", "gap")
    flow.derive_flow(recipe, "gap")
    _solve(recipe)


_INPUTS = (*ribs.INPUTS, "Tw_Tb", "theta_outer", "A_smooth", "A_rough", "helix_factor", "rib_angle")
_CHOICES = {"split": {name: split.description for name, split in SPLITS.items()}}
_DEFAULTS = {"method": "dalle_donne_meyer", "split": "dalle_donne_meyer", "solver": "fast"}
_OUTPUTS = (
    *ribs.OUTPUTS,
    *("h_y", "f_rough", "f_smooth", "Re_rough", "Re_smooth", "A_smooth", "A_rough"),
    *heating.OUTPUTS,
    *("St_rough", "R_isothermal"),
    *ribs.RATIOS,
)
_REAL_OUTPUTS = ("Tw_Tb", *OUTER_WALL, *ribs.REAL_OUTPUTS, *ribs.BAND_ENDS)
_REFERENCES = (
    sources.MEYER_1981,
    sources.MEYER_1980,
    sources.BAUMANN,
    sources.HASSAN,
    sources.BECKENBACH,
)
_STARTER = """\
method = "pooled"
split = "dalle_donne_meyer"
p_h = { start = 4, stop = 20, num = 81 }
h_b = [0.7, 1, 2]
h_L = { start = 0.01, stop = 0.1, step = 0.005 }
Re = { start = 1e5, stop = 1e6, num = 11, scale = "log" }
"""

_declare = functools.partial(
    ribs.declare,
    methods=_METHODS,
    limits=_LIMITS,
    vet_values=_vet,
    complete=_complete,
    references=_REFERENCES,
)

ANNULUS = _declare(
    name="annulus",
    summary="A ribbed rod in a smooth tube",
    inputs=(*_INPUTS, "radius_ratio", "D_inner", "D_inner_root", "D_outer", *ribs.REAL_INPUTS),
    choices=_CHOICES,
    defaults=_DEFAULTS,
    outputs=(*_OUTPUTS, "beta", "St_rough_firth", "radius_ratio", "D_inner", *_REAL_OUTPUTS),
    write_recipe=_write_annulus,
    starter=_STARTER + "radius_ratio = 0.5\n",
)

PLANE = _declare(
    name="plane",
    summary="A plane channel with one or both walls ribbed",
    inputs=(*_INPUTS, "gap", "gap_root", "span", *ribs.REAL_INPUTS),
    choices={**_CHOICES, "rough_walls": {1: "one rough wall, one smooth", 2: "both walls rough"}},
    defaults={**_DEFAULTS, "rough_walls": 1},
    outputs=(*_OUTPUTS, "gap", *_REAL_OUTPUTS),
    write_recipe=_write_plane,
    starter=_STARTER + "rough_walls = 1\n",
)
