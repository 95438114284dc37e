"""The parts of a recipe that all ribbed channels share."""

import math
import statistics
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ribsweep.errors import ConflictError
from ribsweep.jit.runtime.program import SMALLEST
from ribsweep.jit.solvers import fixed_points
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire
from ribsweep.kernels import correlations, heat, pooled_fit, smooth, wall
from ribsweep.models import bulk, direct, flow, heating, walls
from ribsweep.models.bands import BANDS
from ribsweep.models.sizes import RIB_SIZES
from ribsweep.recipes.definitions import formula_steps
from ribsweep.recipes.flags import NOT_FULLY_ROUGH
from ribsweep.recipes.formulas import Formula, Formulas
from ribsweep.recipes.limits import (
    GREATEST_FRICTION,
    HIGH,
    LOW,
    TOO_ROUGH,
    Limit,
    above_smooth,
    between,
)
from ribsweep.recipes.method import Method
from ribsweep.recipes.model import SOLVERS, Model
from ribsweep.recipes.quantities import BANDED
from ribsweep.recipes.recipe import Recipe

FRICTIONS = ("R", "f_darcy", "f_fanning")
INPUTS = ("p_h", "h_b", "h_L", "Re", *FRICTIONS, *heating.INPUTS, "channel_offset")
REAL_INPUTS = (*RIB_SIZES, *flow.INPUTS, *heating.REAL_INPUTS, *direct.MEASUREMENTS)
OUTPUTS = (*FRICTIONS, "f_darcy_low", "f_darcy_high", "h_plus")
RATIOS = ("p_h", "h_b", "h_L")
REAL_OUTPUTS = (
    *flow.OUTPUTS,
    *RIB_SIZES,
    *heating.REAL_OUTPUTS,
    *bulk.FLOW_OUTPUTS,
    *bulk.HEAT_OUTPUTS,
)
BAND_ENDS = tuple(f"{name}_{end}" for name in BANDED[1:] for end in ("low", "high"))

_SMOOTHER = "the wall would be smoother than a smooth one"
_TURBULENT = Limit("Re", LOW, smooth.LEAST_TURBULENT_RE, why="the flow need not be turbulent")
_SHORT_RIBS = Limit("h_y", HIGH, 1, why="the ribs would reach beyond zero shear")
_NOT_TOO_ROUGH = Limit("f_darcy", HIGH, GREATEST_FRICTION, why=TOO_ROUGH)
_ROUGHER = above_smooth("f_darcy", NOT_FULLY_ROUGH, "ribs never lower the friction")
_SHIFTED = Limit("delta_u_plus", LOW, SMALLEST, NOT_FULLY_ROUGH, _SMOOTHER, "small_shift", "0")
_TRANSVERSE = between("rib_angle", 90, 90, "with a built-in method, which is for transverse ribs")
ROUGH_ZONE = Limit("f_rough", HIGH, GREATEST_FRICTION / 4, why=TOO_ROUGH)
_LIMITS = (_TURBULENT, _SHORT_RIBS, _NOT_TOO_ROUGH, _ROUGHER, _SHIFTED, *heating.LIMITS)
_LAST_LIMITS = (*bulk.LIMITS, *_TRANSVERSE, bulk.LENGTH, bulk.RECOVERY)

_FRICTIONAL = ("f_darcy", "pressure_gradient", "pressure_drop")
_THERMAL = ("St", "Nu", "heat_transfer_coefficient")
_QUANTILE = statistics.NormalDist().inv_cdf(0.95)
_TRIED = "h_plus_tried"


def refuse_unused(values: Mapping[str, np.ndarray], name: str, methods: Collection[str]) -> None:
    """A method's own input may be swept beside other methods, but must not go wholly unused."""
    if name in values and not np.isin(values.get("method", ""), list(methods)).any():
        raise ConflictError(
            f"{name} cannot be given except with the method {' or '.join(methods)}."
        )


def vet(values: Mapping[str, np.ndarray], formulas: Formulas) -> None:
    refuse_unused(values, "channel_offset", ["pooled"])
    direct.vet(values, formulas)


def declare(
    methods: Mapping[str, Method],
    defaults: Mapping[str, Any],
    choices: Mapping[str, Mapping[Any, str]] = {},
    limits: tuple[Limit, ...] = (),
    **own: Any,
) -> Model:
    """A ribbed channel's model, from what it adds to the declaration that they all share."""
    described = {name: method.describe() for name, method in methods.items()}
    own.setdefault("complete", walls.solve)
    own.setdefault("vet_values", vet)
    own.setdefault("last_limits", _LAST_LIMITS)
    return Model(
        methods=methods,
        choices={"method": described, **choices, "solver": SOLVERS, **flow.CHOICES},
        defaults=defaults,
        cancelled_by={"method": FRICTIONS},
        limits=(*_LIMITS, *limits),
        measurements=direct.MEASUREMENTS,
        **own,
    )


def take_angle(recipe: Recipe) -> None:
    """In a channel whose own methods know no angle, it is there for the user's laws."""
    recipe.refuse_idle(["rib_angle"], "unless a correlation of yours uses it, or in a duct")
    if recipe.method and recipe.method.is_built_in_for_ribs and "rib_angle" in recipe.given:
        recipe.limit(*_TRANSVERSE)
    recipe.equate(rib_angle=90)


def begin(recipe: Recipe) -> Subprogram | None:
    """Make known the ribs' shape, and all that needs no profile. Returns any law of R."""
    method = recipe.method
    if not direct.is_measured(recipe):
        recipe.at_most_one("method", *FRICTIONS)
    is_by_R = not method or method.gives == "R"
    recipe.need(*["h_L"] * is_by_R, "Re")
    recipe.assume(channel_offset=pooled_fit.ELSEWHERE)
    recipe.offer(Step(correlations.spacing))
    if "ribs_fit" in recipe.known and (not method or method.has_ribs):
        recipe.check_valid("ribs_fit", "the ribs are as wide as their pitch, or wider")
    if not is_by_R or direct.has_heat_law(recipe):
        recipe.offer_product("h_D", "h_L", 0.5)
    direct.add(recipe)
    if method is None:
        recipe.offer(Step(correlations.constant))
    else:
        named = {*method.ranges, *(method.law.names if isinstance(method.law, Formula) else ())}
        recipe.need(*(name for name in ("p_h", "h_b") if name in named or "s" in named))
        if not is_by_R:
            return None
        if isinstance(method.law, Formula):
            return _own_law(recipe, method.law)
        if method.law:
            law = Step(method.law).rewired({"h_plus": _TRIED})
            recipe.known.update({_TRIED}.intersection(law.arguments))
            recipe.add(law)
        recipe.add(*method.more_steps)
    return (
        Subprogram([Step(correlations.roughness, "R")], ("h_y",), ("R",))
        if "R_0" in recipe.known
        else None
    )


def has_profile(recipe: Recipe, *geometry: str) -> bool:
    """Whether there is an R. A friction factor is reduced to it only if the geometry is known."""
    method = recipe.method
    if not method or method.gives == "R":
        recipe.need(*geometry)
        return True
    return method.has_ribs and recipe.known.issuperset(("f_darcy", "h_L", *geometry))


def is_profile_aside(recipe: Recipe) -> bool:
    """Whether R and G only describe an answer that the laws for f and Nu have given."""
    by_G = heating.is_wanted(recipe) and not direct.has_heat_law(recipe)
    return direct.has_friction_law(recipe) and not by_G


def _own_law(recipe: Recipe, formula: Formula) -> Subprogram:
    *fixed, moving = formula_steps(recipe, formula, "R", ("h_y", "h_plus"))
    recipe.add(*fixed)
    if "h_plus" in formula.names:
        recipe.known.add(_TRIED)
    return Subprogram([moving.rewired({"h_plus": _TRIED})], ("h_y",), ("R",))


def rough_all_round(
    recipe: Recipe, law: Subprogram | None, defect: float, friction: str = "f_darcy"
) -> None:
    """Solve a channel with no smooth wall, for whichever of R and `friction` is unknown."""
    recipe.equate(A_rough=wall.SLOPE, defect=defect)
    recipe.offer(*(law.steps if law else ()), Step(wall.friction, friction))
    recipe.offer(Step(wall.friction_velocity, f"u_star of {friction}", {"f_darcy": friction}))
    recipe.offer(Step(wall.from_wall_shear, "R", {"u_star_rough": f"u_star of {friction}"}))
    recipe.add(Step(wall.mean_profile, "heated_profile"))


def add_wall_units(recipe: Recipe, friction: str = "f_darcy") -> None:
    recipe.offer_product("f_fanning", "f_darcy", 0.25)
    recipe.equate(u_star_rough=f"u_star of {friction}")
    recipe.offer(Step(wall.friction_velocity, "u_star_rough", {"f_darcy": friction}))
    recipe.add(Step(wall.h_plus, "h_plus"))


def _find_h_plus(recipe: Recipe, method: Method) -> None:
    if isinstance(method.law, Formula):
        recipe.add(Step(wall.h_plus, "h_plus_ceiling", {"u_star_rough": 4}))  # λ would be 128
        recipe.close_loop(_TRIED, "h_plus", fixed_points.greatest, ceiling="h_plus_ceiling")
        return
    # A built-in law changes little with h⁺, and ends in the smooth wall's. The friction of that
    # profile can lie some percent below the smooth channel's own law.
    recipe.add(Step(wall.h_plus, "h_plus_guessed", {"u_star_rough": 0.07}))
    recipe.close_loop(_TRIED, "h_plus", fixed_points.nearest, guess="h_plus_guessed")
    recipe.rename(f_darcy="f_darcy of the profile", f_fanning="f_fanning of the profile")
    recipe.steps.append(
        Step(smooth.at_least_smooth, "f_darcy", {"f_darcy": "f_darcy of the profile"})
    )
    recipe.known.add("f_darcy")
    recipe.offer_product("f_fanning", "f_darcy", 0.25)


def finish(recipe: Recipe, is_annulus: bool = False) -> None:
    """Add what follows from the solution, and flag it."""
    method = recipe.method
    if method and _TRIED in recipe.known:
        _find_h_plus(recipe, method)
    recipe.limit(_TURBULENT)
    if "R" in recipe.known:
        recipe.add(Step(wall.velocity_shift, "delta_u_plus"))
        recipe.add(Step(wall.shift_if_small, "small_shift"))
        with recipe.unchecked(is_profile_aside(recipe)):
            recipe.check_solved("R")
            recipe.limit(_SHORT_RIBS, _SHIFTED)
    heating.compare_with_smooth(recipe, is_annulus)
    if "f_darcy" in recipe.known:
        recipe.check_solved("f_darcy")
        recipe.limit(_NOT_TOO_ROUGH, *[_ROUGHER] * (_ROUGHER.row in recipe.known))
    recipe.limit(*(method.limits if method else ()))
    flow.offer_pressure_drop(recipe)
    bulk.add_limits(recipe)
    _add_own_bands(recipe)


def _add_own_bands(recipe: Recipe) -> None:
    """From the scatter of a user's laws, to which each of these quantities is proportional."""
    scatter = dict(recipe.method.scatter) if recipe.method else {}
    if not recipe.given.isdisjoint(("G", "St")):
        scatter.pop("Nu", None)
    for law, deviation in scatter.items():
        for end, side in (("low", LOW), ("high", HIGH)):
            factor = recipe.number(math.exp(side * _QUANTILE * deviation))
            for name in _FRICTIONAL if law == "f_darcy" else _THERMAL:
                recipe.offer_product(f"{name}_{end}", name, factor)
    _note_shifts(recipe)


def _note_shifts(recipe: Recipe) -> None:
    for end in ("low", "high"):
        if shift := {name: f"{name}_{end}" for name in BANDED if f"{name}_{end}" in recipe.known}:
            recipe.shifts[end] = [shift]


def add_bands(recipe: Recipe, shifted: str, unless: Collection[str] = ()) -> None:
    """Solve again with `shifted`, f_darcy or R_0, at each end of its band."""
    if recipe.choices.get("method") not in BANDS or not recipe.given.isdisjoint(unless):
        return
    *quantiles, growth = BANDS[recipe.choices["method"]]
    shift = wall.band_end if shifted == "f_darcy" else wall.shifted_roughness
    for end, side, quantile in zip(("low", "high"), (LOW, HIGH), quantiles, strict=True):
        using: dict[str, Wire] = {
            "quantile": recipe.number(quantile),
            "growth": recipe.number(growth),
        }
        recipe.add(Step(shift, f"{shifted} {end}", using))
        recipe.vary(shifted, f"{shifted} {end}", [*_FRICTIONAL, "St"], f" {end}")
        recipe.equate(**{f"{name}_{end}": f"{name} {end}" for name in _FRICTIONAL})
        if f"St {end}" in recipe.known:
            scatter = 0 if "G" in recipe.given else heat.G_SCATTER
            using = {"St_shifted": f"St {end}", "side": side, "scatter": scatter}
            recipe.add(Step(heat.stanton_band_end, f"St_{end}", using))
            recipe.vary("St", f"St_{end}", _THERMAL[1:], f"_{end}")
    _note_shifts(recipe)
