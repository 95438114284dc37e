"""Long channels: any channel's own recipe, followed from the inlet to the outlet."""

import functools
from dataclasses import replace

from ribsweep.errors import RequestError
from ribsweep.jit.runtime.program import Check
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.primitives import ROUNDING
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire, needed_steps
from ribsweep.kernels import balances
from ribsweep.models import bulk, flow, heating, stops, streams
from ribsweep.models.cable import CABLE
from ribsweep.models.duct import DUCT, HEATED_WALLS
from ribsweep.models.tube import TUBE
from ribsweep.models.two_zone import ANNULUS, PLANE
from ribsweep.recipes import bands, ordering
from ribsweep.recipes.declaration import Declaration
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.recipes.limits import HIGH
from ribsweep.recipes.marching import March
from ribsweep.recipes.model import Model
from ribsweep.recipes.recipe import Explanation, Recipe

FLOWS = ("mass_flow", "inlet_flow_rate", "inlet_velocity")
WALL = ("peak_wall_temperature", "peak_position", "least_wall_temperature")
WHOLE = ("outlet_temperature", "outlet_pressure", "pressure_drop", "heat_rate", *WALL, "pump_power")
BANDED = ("pressure_drop", "heat_rate", "outlet_temperature", "peak_wall_temperature")
_ENDS = ("low", "high")
_STATE = ("position", "temperature", "pressure")
_INLET = " at the inlet"
# The inputs and outputs of one cross-section that a long channel finds, or has no use for.
_NOT_GIVEN = ("Re", "Pr", *flow.FLOWS, "temperature", "pressure", "length", "Tw_Tb", "theta_outer")
_NOT_LOCAL = ("NTU", "expansion")
# The balances rest on these, but take them from the channel's laws and not from a definition.
_FROM_THE_LAWS = (
    *("Re", "Pr", "velocity", "flow_rate", "Tw_Tb"),
    *("pressure_gradient", "Nu", "heat_transfer_coefficient"),
)


def _has_wall(model: Declaration) -> bool:
    return "wall_temperature" in model.outputs


def _write_local(channel: Model, recipe: Recipe) -> None:
    """The channel's recipe at one place, where the state is taken as known."""
    for name in set(_STATE[1:]).intersection(recipe.model.own_names):
        raise RequestError(f"{name} is the local one, which follows: give inlet_{name}.")
    recipe.need("length", "inlet_temperature")
    recipe.at_most_one(*FLOWS)
    recipe.at_most_one(*heating.EVERY_LOAD)
    if recipe.given.isdisjoint(FLOWS):
        raise RequestError(f"Missing input: {recipe.model.name} needs {' or '.join(FLOWS)}.")
    if "fluid" in recipe.choices:
        recipe.need("inlet_pressure", purpose="fluid")
        recipe.refuse(["heat_capacity"], "together with a fluid, which fixes it")
    else:
        recipe.need("density", "heat_capacity")
    recipe.fall_back_on(position=0.5)
    recipe.known.update(("warming", "loss", "uptake", "mass_flow"))
    recipe.add(Step(arithmetic.total, "temperature", {"x": "inlet_temperature", "y": "warming"}))
    recipe.offer(Step(arithmetic.difference, "pressure", {"x": "inlet_pressure", "y": "loss"}))
    outer = ["outer_temperature"] if _has_wall(channel) and streams.begin(recipe) else []
    if "outer_temperature" not in recipe.known:
        recipe.refuse(["outer_resistance"], "without outer_temperature or a second stream")
    with recipe.as_if(given=["mass_flow", *outer], not_given=["heat_capacity"], unknown=["length"]):
        channel.write_recipe(recipe)


def _refuse_ignored_definitions(channel: Model, recipe: Recipe) -> None:
    """One that looks as if it changed the flow must do so, if only by way of another formula."""
    formulas, known = recipe.model.formulas, (*channel.inputs, *channel.outputs)
    ignored = {name for name in _FROM_THE_LAWS if name in known}
    if not _has_wall(channel) and "heat_per_length" not in recipe.given:
        ignored.update(heating.EVERY_LOAD)
    ignored -= formulas.behind([*recipe.model.tied, *(n for f in formulas.laws() for n in f.names)])
    for name in ignored.intersection(dict(formulas.define)):
        raise RequestError(
            f"A definition of {name} would not change the flow in {recipe.model.name}. Define one "
            "of its inputs, or give a law in correlations. For a new output, choose another name."
        )


def _write_recipe(channel: Model, needs: tuple[str, ...], recipe: Recipe) -> None:
    recipe.need(*needs)
    _write_local(channel, recipe)
    _refuse_ignored_definitions(channel, recipe)
    bulk.limit_length(recipe)
    recipe.offer_product("heat_per_length", "heat_flux", "ribbed_perimeter")
    recipe.offer(Step(balances.gravity, "gravity"))
    if _has_wall(channel):
        bulk.limit_buoyancy(recipe)
    if "heat_per_length" not in recipe.known:
        recipe.equate(heat_per_length=0, heat_flux=0)
        if _has_wall(channel):
            recipe.equate(T_adiabatic="temperature")
            recipe.equate(wall_temperature="T_adiabatic")
    # What definitions may use, although its steps must wait for theirs.
    whole = {*WHOLE} if "wall_temperature" in recipe.known else {*WHOLE} - {*WALL}
    whole -= set() if "pressure" in recipe.known else {"outlet_pressure"}
    recipe.known |= whole | {f"{name}_{end}" for name in _banded(recipe, whole) for end in _ENDS}
    recipe.default_outputs = [name for name in WHOLE if name in whole]
    if "position" in recipe.given:
        recipe.default_outputs += ["temperature", "pressure", "wall_temperature"]


def _banded(recipe: Recipe, whole: set[str]) -> list[str]:
    """A user's law may have a band for only one of friction and heat transfer."""
    by_friction = "pressure_gradient_low" in recipe.known
    is_certain = "heat_transfer_coefficient" not in recipe.known and by_friction
    by_heat = is_certain or "heat_transfer_coefficient_low" in recipe.known
    return [n for n in BANDED if n in whole and (by_friction if n == "pressure_drop" else by_heat)]


def _add_balances(recipe: Recipe) -> None:
    if "fluid" in recipe.choices:
        recipe.add(Step(balances.phase, "phase"))
    elif "density" in recipe.model.tied:
        steps = needed_steps(ordering.moved_by(recipe.settled_steps(), _STATE), {"density"})[0]
        using: dict[str, Wire] = {"law": Subprogram(steps, _STATE, ("density",))}
        recipe.add(
            Step(
                balances.yielding,
                using=using | ({} if "pressure" in recipe.known else {"pressure": 1}),
            )
        )
    recipe.equate(expansivity=0, compressibility=0, densening=0, gravity=0)
    recipe.assume(phase=0)
    wall = "wall_temperature" if "wall_temperature" in recipe.known else "temperature"
    recipe.add(Step(balances.balances))
    recipe.add(Step(arithmetic.difference, "wall_warming", {"x": wall, "y": "inlet_temperature"}))
    if "pressure" in recipe.known:
        recipe.check_valid("pressure", "the pressure runs out", NO_SOLUTION)
    if "Tw_Tb_solved" in recipe.known:  # which counts a gas's heating, and not a dense fluid's
        recipe.add(Step(arithmetic.difference, "dense", {"x": "density", "y": "critical_density"}))


def _complete(channel: Model, recipe: Recipe) -> None:
    """With the definitions in place, wrap all that the state moves into an integration."""
    if channel.complete:
        channel.complete(recipe)
    _add_balances(recipe)
    bulk.watch_recovery(recipe)
    rates = (*balances.Rates._fields[:3], "wall_warming")
    turns = ["dense"] if "dense" in recipe.known else []
    march = March(recipe, ("position", "warming", "loss", "uptake"), rates, "phase", turns)
    _refuse_what_cannot_vary(march)
    march.copy_at(_INLET, recipe.number(0.0), 0, 0, 0)
    march.check_inputs_at(_INLET)
    _add_inlet_flow(recipe, march.row_at("density", _INLET))
    march.add()
    _check_arrival(march)
    recipe.limits = [
        n._replace(shown=WALL[0 if n.side == HIGH else 2])
        if n.quantity == "wall_temperature"
        else n
        for n in recipe.limits
    ]
    bulk.limit_greatest_recovery(recipe)
    _add_whole(march)
    streams.finish(march, _INLET)
    if recipe.shifts:
        bands.add(recipe, [name for name in BANDED if f"{name}_low" in recipe.known])
    if "position" in recipe.given:
        _check_position(recipe)
    else:  # the shapes of inputs would only clutter the answer
        recipe.default_outputs = [
            n for n in recipe.default_outputs if recipe.model.row(n) not in march.feeding
        ]


def _check_arrival(march: March) -> None:
    """A failed march explains the user's outputs, but not what has no solution at any place."""
    recipe = march.recipe
    outputs = set(map(recipe.model.row, recipe.model.own_names))
    early = [c for c in recipe.checks if c.flag == NO_SOLUTION and c.quantity not in outputs]
    recipe.checks = [*early, stops.check(march), *(c for c in recipe.checks if c not in early)]


def _check_position(recipe: Recipe) -> None:
    hint = "it is a share of the length, so divide a distance by length"
    recipe.add(Step(balances.place_read, "place read"))
    recipe.faults["place read"] = Explanation(
        ("position",), lambda x: f"position {x:g} is not from 0 to 1: {hint}"
    )
    recipe.checks.append(Check("place read", INVALID_INPUT, 0, 1 + ROUNDING))


def _refuse_what_cannot_vary(march: March) -> None:
    stream = streams.INPUTS * streams.is_there(march.recipe)
    for name in ("length", "inlet_temperature", "inlet_pressure", *FLOWS, *stream):
        if name in march.recipe.model.tied and march.moves(name):
            raise RequestError(f"{name} belongs to the whole channel, and cannot vary along it.")
    if march.moves("flow_area"):
        raise RequestError(
            "The flow area cannot vary along the channel. For ribs that do, give the volumetric "
            "size in place of the one at their root."
        )


def _add_inlet_flow(recipe: Recipe, density: str) -> None:
    recipe.offer_product("inlet_flow_rate", "inlet_velocity", "flow_area")
    if "mass_flow" not in recipe.given:
        recipe.steps.append(
            Step(arithmetic.product, "mass_flow", {"x": "inlet_flow_rate", "y": density})
        )
    recipe.offer_quotient("inlet_flow_rate", "mass_flow", density)
    recipe.offer_quotient("inlet_velocity", "inlet_flow_rate", "flow_area")


def _whole_step(suffix: str) -> Step:
    reached = {name: f"{name} reached" for name in ("warming", "loss", "uptake")}
    using = {name: reached.get(name, name) + suffix for name in balances.Changes._fields}
    return Step(balances.whole, using=using, suffix=suffix)


def _add_whole(march: March) -> None:
    recipe = march.recipe
    recipe.steps += [
        _whole_step(""),
        Step(arithmetic.product, "peak_position", {"x": "greatest_at", "y": 1}),
        Step(
            arithmetic.difference, "outlet_pressure", {"x": "inlet_pressure", "y": "pressure_drop"}
        ),
        Step(arithmetic.product, "pump_power", {"x": "pressure_drop", "y": "inlet_flow_rate"}),
    ]
    for end in recipe.shifts:
        march.add_end(end)


def lengthened(channel: Model, starter: str, needs: tuple[str, ...] = ()) -> Model:
    """The long twin of a channel. `needs` names inputs that only the twin cannot do without."""
    has_wall = _has_wall(channel)
    loads = (*heating.EVERY_LOAD, "outer_resistance") if has_wall else ("heat_per_length",)
    own = ("length", "inlet_temperature", "inlet_pressure", *FLOWS, *loads, "position")
    own += ("flow_inclination", *streams.INPUTS * has_wall)
    found = (*_NOT_GIVEN, *channel.measurements)
    inputs = (*(name for name in channel.inputs if name not in found), "heat_capacity", *own)
    methods = {name: method for name, method in channel.methods.items() if not method.is_measured}
    choices = {
        choice: {n: words for n, words in options.items() if choice != "method" or n in methods}
        for choice, options in channel.choices.items()
    }
    choices |= streams.CHOICES if has_wall else {}
    banded = BANDED if "f_darcy_low" in channel.outputs else ()
    outputs = (
        *(name for name in WHOLE if has_wall or name not in WALL),
        *(f"{name}_{end}" for name in banded for end in _ENDS),
        *(*FLOWS, "temperature", "pressure", "heat_per_length", *streams.OUTPUTS * has_wall),
        *(name for name in channel.outputs if name not in _NOT_LOCAL),
    )
    kept = (limit for limit in channel.last_limits if limit not in bulk.ALONG_THE_LENGTH)
    return replace(
        channel,
        name=f"long_{channel.name}",
        summary=f"{channel.summary}, from inlet to outlet",
        inputs=tuple(dict.fromkeys(inputs)),
        outputs=tuple(dict.fromkeys(outputs)),
        choices=choices,
        methods=methods,
        measurements=(),
        defaults_beside={"outer_temperature": {"outer_resistance": 0}},
        given_temperature="inlet_temperature",
        is_always_real=True,
        last_limits=(*kept, *[bulk.BUOYANCY] * has_wall),
        write_recipe=functools.partial(_write_recipe, channel, needs),
        complete=functools.partial(_complete, channel),
        starter=starter,
    )


_WATER = """\
length = { start = "0.5 m", stop = "5 m", num = 46 }
fluid = "Water"
inlet_temperature = "20 degC"
inlet_pressure = "10 bar"
inlet_velocity = "3 m/s"
outer_temperature = "90 degC"
outer_resistance = 2e-4
"""
_RIBS = """\
method = "pooled"
p_h = 10
h_b = 1
h_L = { start = 0.03, stop = 0.12, step = 0.005 }
"""
LONG_TUBE = lengthened(TUBE, _RIBS + 'diameter_root = "20 mm"\n' + _WATER)
LONG_ANNULUS = lengthened(ANNULUS, _RIBS + 'D_inner_root = "20 mm"\nD_outer = "40 mm"\n' + _WATER)
LONG_PLANE = lengthened(
    PLANE, _RIBS + 'gap_root = "10 mm"\nspan = "100 mm"\n' + _WATER, needs=("span",)
)
LONG_DUCT = lengthened(
    replace(DUCT, choices={**DUCT.choices, "heated_walls": HEATED_WALLS}),
    """\
p_h = 10
h_D = 0.06
rib_angle = { start = 30, stop = 90, step = 1 }
span = "20 mm"
gap = "20 mm"
length = { start = "0.1 m", stop = "1 m", num = 19 }
fluid = "Air"
inlet_temperature = "300 degC"
inlet_pressure = "10 bar"
mass_flow = "30 g/s"
wall_temperature = "500 degC"
""",
)
LONG_CABLE = lengthened(
    CABLE,
    """\
D_pipe = "10.25 in"
D_cable = "4.135 in"
pitch = "1.5 in"
wire_height = "0.1 in"
length = "3 km"
density = 870
viscosity = "8 cP"
heat_capacity = 1900
inlet_temperature = "25 degC"
mass_flow = { start = 4, stop = 20, num = 33 }
heat_per_length = [50, 100, 150]
""",
)
