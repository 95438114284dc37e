"""The limits beyond which one state of the fluid does not describe a channel, or its wall.

They are our own, each set where the effect that is left out reaches 10 to 16%.
"""

from ribsweep.fluids import properties
from ribsweep.jit.tracing.steps import Step, Wire
from ribsweep.kernels import bulk, heat
from ribsweep.models import MODULES, direct, walls
from ribsweep.recipes.flags import OUT_OF_RANGE
from ribsweep.recipes.limits import HIGH, LOW, Limit, between
from ribsweep.recipes.recipe import Recipe

FLOW_OUTPUTS = ("mach", "expansion")
HEAT_OUTPUTS = ("NTU", "density_ratio", "viscosity_ratio", "Pr_wall")

_EDGES = (
    (LOW, "dew_point", "the dew point"),
    (LOW, "freezing_point", "the freezing point"),
    (LOW, "least_temperature", "the start of the fluid's data"),
    (HIGH, "boiling_point", "the boiling point"),
    (HIGH, "greatest_temperature", "the end of the fluid's data"),
)


def _in_one_phase(coldest: str, hottest: str, why: str) -> tuple[Limit, ...]:
    return tuple(
        Limit(name, side, 1, why=why, compared=f"{name} over {edge}", bound_in_words=words)
        for side, edge, words in _EDGES
        for name in [coldest if side == LOW else hottest]
    )


def _ratio(name: str, low: float, high: float, why: str) -> tuple[Limit, ...]:
    return tuple(limit._replace(compared=f"{name}_held") for limit in between(name, low, high, why))


WALL = _in_one_phase("wall_temperature", "wall_temperature", "of a named fluid")
_MACH = Limit("mach", HIGH, 0.3, why="the laws are for incompressible flow")
_RATIOS = (
    *_ratio("density_ratio", 2 / 3, 3 / 2, "Meyer's St goes as about Tw_Tb^−0.35"),
    *_ratio("viscosity_ratio", 1 / 4, 2, "a smooth tube's Nu goes as this to the −0.11 or −0.25"),
)
_EXPANSION = Limit("expansion", HIGH, 0.2, why="with a length; for a gas it is Δp/p")
_NTU = Limit("NTU", HIGH, 1, why="with a length and a given wall; the log-mean is 10% off")
_ENDS = _in_one_phase(
    "coldest_end", "hottest_end", "the bulk, T ± Q/(2 ṁ c_p), and the wall at inlet and outlet"
)
LENGTH = Limit(
    "length", LOW, 1, OUT_OF_RANGE, "the laws are means over many ribs", "pitches", "the pitch"
)
RECOVERY = Limit(
    "recovery",
    HIGH,
    1,
    why="of a named gas without a recovery_factor: Pr^⅓ V²/(2 c_p), in K",
    compared="recovery share",
    bound_in_words="max(1 K, 10% of wall minus bulk)",
    shown="recovery_rise",
    remedy="give a recovery_factor",
)
BUOYANCY = Limit("buoyancy", HIGH, 6e-7, why="Jackson's number, of a named fluid on a slope")
FLOW_LIMITS = (_MACH, _EXPANSION)
LIMITS = (*FLOW_LIMITS, *_RATIOS, _NTU, *_ENDS)
ALONG_THE_LENGTH = (_EXPANSION, _NTU, *_ENDS)


def add_limits(recipe: Recipe) -> None:
    """Nothing is added to a request without a fluid or a length."""
    fluid = recipe.choices.get("fluid")
    if fluid and properties.facts_of(fluid).has_sound and "velocity" in recipe.known:
        recipe.add(Step(bulk.mach, "mach"))
        recipe.limit(_MACH)
    is_heated = {"wall_temperature", "St"} <= recipe.known
    if fluid and is_heated:
        _add_wall(recipe)
        if "velocity" in recipe.known and "recovery_factor" not in recipe.given:
            recipe.add(Step(bulk.recovery), Step(bulk.recovery_share, RECOVERY.row))
            recipe.limit(RECOVERY)
    if "length" not in recipe.given:
        return
    limit_length(recipe)
    held = "wall_temperature" in recipe.given
    recipe.offer_product("expansion", "compressibility", "pressure_drop")
    recipe.offer_quotient("perimeter_per_area", "ribbed_perimeter", "flow_area")
    recipe.offer(Step(bulk.transfer_units, "NTU"))
    limits = [_EXPANSION] * ("expansion" in recipe.known) + [_NTU] * (held and is_heated)
    if fluid and is_heated:
        recipe.add(Step(bulk.ends, using={"wall_is_held": held}))
        limits += _compared(recipe, _ENDS)
    remedy, twin = "inlet and outlet differ too much for one state", f"long_{recipe.model.name}"
    remedy += f", so use {twin}" if twin in MODULES else ""
    recipe.limit(*(limit._replace(remedy=remedy) for limit in limits))


def limit_length(recipe: Recipe) -> None:
    has_ribs = not recipe.method or recipe.method.has_ribs
    if has_ribs and "pitch" in recipe.known and LENGTH in recipe.model.last_limits:
        recipe.offer_quotient(LENGTH.row, "length", "pitch")
        recipe.limit(LENGTH)


def watch_recovery(recipe: Recipe) -> None:
    """Before a march, which finds the greatest value of whatever has an upper limit."""
    if RECOVERY in recipe.limits:
        recipe.limits.remove(RECOVERY)
        recipe.limit(*(Limit(name, HIGH, 0) for name in bulk.Recovery._fields))


def limit_greatest_recovery(recipe: Recipe) -> None:
    """After the march, compare the greatest rise with the wall's greatest difference."""
    greatest = {n.quantity: n.row for n in recipe.limits if n.quantity in bulk.Recovery._fields}
    if greatest:
        recipe.limits = [limit for limit in recipe.limits if limit.quantity not in greatest]
        recipe.add(Step(bulk.recovery_share, "whole recovery", greatest))
        recipe.limit(RECOVERY._replace(compared="whole recovery", shown=greatest[RECOVERY.shown]))


def limit_buoyancy(recipe: Recipe) -> None:
    step = Step(bulk.buoyancy, "buoyancy")
    if "fluid" in recipe.choices and recipe.known.issuperset(step.arguments):
        recipe.add(step)
        recipe.limit(BUOYANCY)


def _compared(recipe: Recipe, limits: tuple[Limit, ...]) -> tuple[Limit, ...]:
    for limit, (_, edge, _) in zip(limits, _EDGES, strict=True):
        recipe.offer_quotient(limit.row, limit.quantity, edge)
    return limits


def _add_wall(recipe: Recipe) -> None:
    counted = walls.counted_ratios(recipe)
    by_zones = "Tw_Tb_solved" in recipe.known and not direct.has_heat_law(recipe)
    using: dict[str, Wire] = {"counts_heating": "is_gas"}
    if not by_zones and "Tw_Tb" not in counted:
        using = {"counts_heating": 0, "Tw_Tb": 1}
    at_wall: dict[str, Wire] = {n: f"{n}_at_wall" for n in ("viscosity", "heat_capacity")}
    recipe.add(
        Step(bulk.if_in_phase, "wall_in_phase"),
        Step(properties.at, using={"temperature": "wall_in_phase"}, suffix="_at_wall"),
        Step(bulk.wall_ratios, using=using),
    )
    if by_zones:
        recipe.equate(density_ratio="density_ratio_uncounted")
    for name in ("density", "viscosity"):
        recipe.offer_quotient(f"{name}_ratio", f"{name}_at_wall", name)
    at_wall["conductivity"] = "fluid_conductivity_at_wall"
    recipe.offer(Step(heat.prandtl_number, "Pr_wall", at_wall))
    counted |= {"viscosity_ratio"} if "Pr_wall" in counted else set()
    recipe.limit(*_compared(recipe, WALL), *(n for n in _RATIOS if n.quantity not in counted))
