"""A rectangular duct, with ribs across one, two or all four of its walls."""

from dataclasses import replace

from ribsweep.jit.tracing.steps import Step
from ribsweep.kernels import duct, smooth, wall
from ribsweep.models import bulk, flow, heating, ribs, sizes, sources
from ribsweep.models.methods import CORRELATIONS, OTHER_WALLS
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.limits import HIGH, Limit
from ribsweep.recipes.method import Method
from ribsweep.recipes.recipe import Recipe

_TRANSVERSE = {"rib_angle": (90, 90)}
_AIR = {"Pr": (0.65, 0.75)}
_HAN = {"aspect_ratio": (1, 4), "h_D": (0.021, 0.078), "p_h": (10, 20), "Re": (8e3, 8e4)}
_ONE_RIG = {"aspect_ratio": (0.95, 1.05), "h_D": (0.059375, 0.065625), "p_h": (9.5, 10.5)}
METHODS = {
    "han_park": Method(
        "Han and Park 1988, second-hand",
        _HAN | {"rib_angle": (30, 90)},
        50,
        duct.han_park,
        heat_law=duct.han_park_heat,
        heat_ranges=_AIR,
    ),
    "han_zhang_lee": Method(
        "Han, Zhang and Lee 1991, second-hand",
        _ONE_RIG | {"Re": (1.5e4, 9e4)},
        50,
        duct.han_zhang_lee,
        heat_law=duct.han_zhang_lee_heat,
        heat_ranges=_AIR,
    ),
    **{name: replace(m, ranges={**m.ranges, **_TRANSVERSE}) for name, m in CORRELATIONS.items()},
    "han": replace(
        CORRELATIONS["han"], ranges=_HAN | _TRANSVERSE, heat_law=duct.han_heat, heat_ranges=_AIR
    ),
    **OTHER_WALLS,
}
HEATED_WALLS = {
    "ribbed": "the ribbed walls alone, as by default",
    "all": "all four walls, at one temperature and with the mean Nu_all_walls",
}
_ONE_WALL = Limit("h_y", HIGH, 0.17, why="with one ribbed wall, where the rule for the mean fails")


def _write_recipe(recipe: Recipe) -> None:
    pattern, walls = recipe.choices["pattern"], recipe.choices["rough_walls"]
    recipe.equate(rough_walls=walls, pattern_number=duct.PATTERNS.index(pattern))
    recipe.assume(channel_offset=0)
    sizes.relate(recipe, ("aspect_ratio", "span", "gap"))
    is_heated_all_round = recipe.choices.get("heated_walls") == "all" and walls < 4
    # The perimeter that takes heat is then that of a duct with four ribbed walls.
    recipe.offer(Step(duct.size, using={"rough_walls": 4} if is_heated_all_round else {}))
    sizes.relate_ribs(recipe, ("h_D", "rib_height", "hydraulic_diameter"))
    flow.derive_flow(recipe, "span", "gap")
    heating.begin(recipe)
    recipe.offer(Step(duct.relative_height, "h_y"), Step(duct.ribbed_share, "ribbed_share"))
    if not recipe.method or recipe.method.gives == "R":
        recipe.need("h_D", "aspect_ratio")
    recipe.offer_product("h_L", "h_D", 2)  # as in the other channels, L is half the diameter
    law = ribs.begin(recipe)
    if ribs.has_profile(recipe, "aspect_ratio"):
        recipe.offer(Step(duct.rough_friction, "f_darcy_rough"))
        ribs.rough_all_round(recipe, law, wall.PLANE_DEFECT, "f_darcy_rough")
        recipe.offer(Step(duct.friction, "f_darcy"))
        recipe.offer_product("f_rough", "f_darcy_rough", 0.25)
        ribs.add_wall_units(recipe, "f_darcy_rough")
        with recipe.unchecked(ribs.is_profile_aside(recipe)):
            recipe.limit(ribs.ROUGH_ZONE, *([_ONE_WALL] if walls == 1 else []))
    if is_heated_all_round and "conductivity" in recipe.known:
        recipe.known.add("Nu_heated")
        recipe.same["Nu_heated"] = "Nu_all_walls"
        recipe.check_valid("Nu_0", "the smooth walls have no law below Re = 3000", NO_SOLUTION)
    if heating.is_wanted(recipe):
        heating.add_transfer(recipe)
    ribs.finish(recipe)
    recipe.offer(
        Step(duct.all_walls, "Nu_all_walls"),
        Step(smooth.performance_factor, "performance_factor_all_walls", {"Nu": "Nu_all_walls"}),
    )
    method = recipe.method
    published = method and method.is_built_in_for_ribs
    if published and pattern != "parallel" and method is not METHODS["han_zhang_lee"]:
        recipe.assume(pattern_fits=0)
        recipe.check_valid("pattern_fits", "only han_zhang_lee has this pattern", NO_SOLUTION)


DUCT = ribs.declare(
    name="duct",
    summary="A rectangular duct with angled ribs (sizes and Re as without ribs)",
    inputs=(
        *("p_h", "h_D", "aspect_ratio", "rib_angle", "h_b", "Re", *ribs.FRICTIONS),
        *(*heating.INPUTS, "channel_offset", "span", "gap", *ribs.REAL_INPUTS),
    ),
    methods=METHODS,
    choices={
        "rough_walls": {1: "one wall of breadth span", 2: "both such walls", 4: "all walls"},
        "pattern": {
            "parallel": "the ribs of both walls are parallel",
            "crossed": "they slant opposite ways",
            "v": "each rib is a V",
            "inverted_v": "each rib is a V that points the other way",
        },
    },
    defaults={
        "method": "han_park",
        "rib_angle": 90,
        "rough_walls": 2,
        "pattern": "parallel",
        "solver": "fast",
    },
    outputs=(
        *(*ribs.FRICTIONS, "h_plus", "h_y", "f_rough", *heating.OUTPUTS),
        *("p_h", "h_b", "h_D", "aspect_ratio", *ribs.REAL_OUTPUTS),
        *("Nu_all_walls", "performance_factor_all_walls"),
        *("f_darcy_low", "f_darcy_high", *ribs.BAND_ENDS),  # for users' laws
    ),
    write_recipe=_write_recipe,
    limits=(ribs.ROUGH_ZONE, _ONE_WALL),
    last_limits=(*bulk.LIMITS, bulk.LENGTH, bulk.RECOVERY),
    long_names={"gap": "distance between the ribbed walls, at the ribs' root"},
    references=(sources.HAN,),
    starter="""\
method = "han_park"
p_h = { start = 10, stop = 20, num = 41 }
rib_angle = { start = 30, stop = 90, step = 1 }
h_D = [0.047, 0.063]
aspect_ratio = [1, 2, 4]
Re = 3e4
Pr = 0.71
""",
)
