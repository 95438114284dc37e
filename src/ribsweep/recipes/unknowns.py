"""Inputs that follow from equations: the steps between the two become the system of a search."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.jit.runtime.program import Check
from ribsweep.jit.solvers import equations
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.lanes import WIDTH
from ribsweep.jit.tracing.steps import Step, Subprogram, Wire, needed_steps
from ribsweep.recipes import bands, ordering, unsolved
from ribsweep.recipes.definitions import formula_steps
from ribsweep.recipes.flags import INVALID_INPUT, NO_SOLUTION
from ribsweep.recipes.formulas import Equation
from ribsweep.recipes.quantities import read_slope
from ribsweep.recipes.recipe import Recipe

ROOTS = {"any": equations.ANY, "lowest": equations.LOWEST, "highest": equations.HIGHEST}
STRIDE = 4  # only built-in outputs are known to be so tame; a formula may have a narrow peak
# For `scan.Habits`. An integration's outputs jump a little where its steps change.
JUMP, JUMP_IF_INTEGRATED = 1e-7, 1e-4


class Sought(NamedTuple):
    """One unknown and one equation, as rows of a recipe."""

    unknown: str
    left: str
    right: str
    start: str
    stop: str
    is_log: bool = False


def promise_bands(recipe: Recipe) -> None:
    """Definitions may read an unknown's band, although its steps come last."""
    if recipe.shifts:
        recipe.known.update(recipe.model.unknown_bands)


def add_unknowns(recipe: Recipe) -> None:
    """Close the equations that the user has given."""
    model, stated = recipe.model, recipe.model.formulas.unknowns
    sought = [_sought(recipe, equation) for equation in stated]
    recipe.idle = _idle(recipe, stated, sought)
    recipe.default_outputs += [e.left for e in stated if e.left in model.outputs]

    steps, rows = recipe.settled_steps(), [each.unknown for each in sought]
    moved = ordering.reached_from(steps, rows)
    ends = ordering.reached_from(steps, bands.rows_of(recipe, bands.banded(recipe)))
    # An equation such as pressure_drop_high = 1e4 has settled the doubt: the bands stay.
    is_cautious = any(recipe.source_of(side) in ends for each in sought for side in each[1:3])
    late = [c for c in recipe.checks if recipe.source_of(c.quantity) in ends and not is_cautious]
    recipe.checks = [check for check in recipe.checks if check not in late]
    if is_cautious:
        _withdraw_bands(recipe)
    is_tame = not (model.formulas.define or model.formulas.correlations) and not any(
        isinstance(e.right.tree, tuple) or e.left not in model.outputs for e in stated
    )
    # A scan is for one unknown, so at each of its places the others are found anew.
    pairs = list(zip(stated, sought, strict=True))
    groups = [[p for p in pairs if p[0].root == "any"], *([p] for p in pairs if p[0].root != "any")]
    for own, group in (zip(*group, strict=True) for group in groups if group):
        found, causes = close(recipe, group, ROOTS[own[0].root], STRIDE if is_tame else 1)
        recipe.faults[found] = unsolved.explanation(recipe, own, group, found, causes)
    recipe.checks += late
    if recipe.shifts:
        bands.add(
            recipe, [n for n in bands.banded(recipe) if recipe.source_of(model.row(n)) in moved]
        )


def _withdraw_bands(recipe: Recipe) -> None:
    for formula in recipe.model.formulas.each():
        for name in set(formula.names).intersection(recipe.model.unknown_bands):
            raise formula.error(name, "an unknown has no band if its equation uses one")
    recipe.known.difference_update(recipe.model.unknown_bands)
    recipe.shifts = {}


def _sought(recipe: Recipe, equation: Equation) -> Sought:
    model, right = recipe.model, f"target for {equation.unknown}"
    recipe.append(*formula_steps(recipe, equation.right, right))
    recipe.faults[right] = f"the target of {equation.left} has no value"
    recipe.check_domain(right)
    slope = read_slope(equation.left, model.outputs, model.inputs)
    left = model.row(slope.of if slope else equation.left)
    recipe.assume(**{left: float("nan")})  # if only other methods of the request offer it
    if slope:
        by, of, left = model.row(slope.wrt), recipe.source_of(left), equation.left
        function = Subprogram(ordering.between(recipe.settled_steps(), by, of), (by,), (of,))
        recipe.add(_searching(recipe, equations.slope, left, {"function": function, "x": by}))
    start, stop = (recipe.number(end) for end in (equation.start, equation.stop))
    return Sought(model.row(equation.unknown), left, right, start, stop, equation.is_log)


def _idle(recipe: Recipe, stated: Sequence[Equation], sought: Sequence[Sought]) -> str:
    """Why the equations cannot decide the unknowns at any point; empty if they can."""
    steps = ordering.in_order(recipe.settled_steps())
    reads = [needed_steps(steps, {*map(recipe.source_of, each[1:3])})[1] for each in sought]
    for equation, each, read in zip(stated, sought, reads, strict=True):
        if each.left in recipe.constants:
            return f"{equation.left} does not follow from these inputs and this method"
        if read.isdisjoint(other.unknown for other in sought):
            return f"{equation.left} does not depend on {' or '.join(e.unknown for e in stated)}"
        if not any(each.unknown in other for other in reads):
            return f"no equation depends on {equation.unknown}"
    if len({e.left for e in stated if not e.right.names}) < sum(not e.right.names for e in stated):
        raise RequestError("Two equations give the same output a value: each needs its own.")
    return ""


def close(
    recipe: Recipe, sought: Sequence[Sought], which: int = equations.ANY, stride: int = 1
) -> tuple[str, list[Check]]:
    """Find quantities that were taken as known, also at each end of the band.

    Returns the row that tells whether they were found, and the checks that they move.
    """
    rows = [each.unknown for each in sought]
    moved = ordering.reached_from(recipe.settled_steps(), rows)
    inner = [check for check in recipe.checks if recipe.source_of(check.quantity) in moved]
    outer = [check for check in recipe.checks if check not in inner]
    sides = _sides(recipe, sought, inner)
    gate = _gate(recipe, sought[0].start, _bearing_on(recipe, sides, outer))
    bounds = [row for each in sought for row in (*each[3:5], recipe.number(float(each.is_log)))]
    using: dict[str, Wire] = {
        "bounds": Subprogram([], (), (gate, *bounds[1:])),
        "stride": recipe.number(float(stride)),
        "jump": recipe.number(JUMP_IF_INTEGRATED if recipe.progress else JUMP),
        "count": len(sought),
        "which": which,
    }
    versions = {"": sides}
    for end in recipe.shifts:
        at_end = bands.at_end(recipe, end, sides)
        versions[f" if {end}"] = [at_end[side] for side in sides]
    found = recipe.fresh("found")
    gives = (*rows, found, f"{found} nearest", f"{found} value")
    steps = ordering.moved_by(recipe.settled_steps(), rows)
    for suffix, results in versions.items():
        system = Subprogram(needed_steps(steps, set(results))[0], tuple(rows), tuple(results))
        wires = using | {"system": system}
        recipe.append(_searching(recipe, equations.find, gives, wires, suffix))
    for end, shifts in recipe.shifts.items():
        recipe.shifts[end] = [{name: f"{name} if {end}" for name in gives}, *shifts]

    # Without a root the unknowns rest where the reason shows, and no input is to blame for that.
    recipe.faults |= {check.quantity: recipe.fault(check) for check in inner}
    verdicts = [Check(found, INVALID_INPUT, low=0), Check(found, NO_SOLUTION, low=1)]
    recipe.checks = [*outer, *verdicts, *(check._replace(flag=NO_SOLUTION) for check in inner)]
    return found, inner


def _searching(
    recipe: Recipe, function: Callable, gives: Any, using: dict, suffix: str = ""
) -> Step:
    width = WIDTH if recipe.fast else 1
    return Step(function, gives, using, suffix, width, searches=recipe.fast)


def _bearing_on(recipe: Recipe, rows: Sequence[str], checks: Sequence[Check]) -> list[Check]:
    """Those that need no more inputs than the rows, so that a search gains no axis by them."""
    steps = ordering.in_order(recipe.settled_steps())
    read = needed_steps(steps, set(rows))[1].union(recipe.constants)
    return [c for c in checks if needed_steps(steps, {recipe.source_of(c.quantity)})[1] <= read]


def _gate(recipe: Recipe, row: str, checks: Sequence[Check]) -> str:
    """A row's value, but NaN where one of the checks fails."""
    for check in checks:
        low, high = recipe.number(check.low), recipe.number(check.high)
        using: dict[str, Wire] = {"x": row, "other": check.quantity, "low": low, "high": high}
        recipe.append(Step(arithmetic.where_within, row := recipe.fresh("gate"), using))
    return recipe.source_of(row)


def _sides(recipe: Recipe, sought: Sequence[Sought], checks: Sequence[Check]) -> list[str]:
    """The results of the system that `equations.find` takes."""
    invalid = [check for check in checks if check.flag == INVALID_INPUT]
    possible = _gate(recipe, recipe.number(0.0), invalid)
    solved = _gate(recipe, possible, [check for check in checks if check not in invalid])
    lefts, shortfall = [recipe.fresh("left") for _ in sought], recipe.fresh("shortfall")
    for left, each in zip(lefts, sought, strict=True):
        recipe.append(Step(arithmetic.total, left, {"x": each.left, "y": solved}))
    using: dict[str, Wire] = {"possible": possible, "progress": recipe.progress or 1}
    recipe.append(Step(equations.shortfall, shortfall, using))
    return [*lefts, *(recipe.source_of(each.right) for each in sought), shortfall]
