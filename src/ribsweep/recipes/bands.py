"""A whole recipe again at each end of its error band."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from ribsweep.jit.formulas.expressions import Expression
from ribsweep.jit.runtime.program import Check
from ribsweep.jit.tracing import arithmetic
from ribsweep.jit.tracing.steps import Step, needed_steps, variant
from ribsweep.recipes import ordering
from ribsweep.recipes.recipe import Explanation, Recipe

ENDS = {"low": "smooth", "high": "rough"}


def at_end(recipe: Recipe, end: str, names: Collection[str]) -> dict[str, str]:
    """Add these quantities as they are at one end, and return their rows there."""
    steps = recipe.settled_steps()
    old, moves, settled = len(steps), list[dict[str, str]](), set[str]()

    def row(name: str) -> str:
        name = recipe.source_of(name)
        for move in moves:
            name = move.get(name, name)
        return name

    for shift in recipe.shifts[end]:
        move = {row(name): row(to) for name, to in shift.items()}
        settled.update(move, move.values())  # what is shifted already is not shifted again
        moved = ordering.moved_by([s for s in steps if settled.isdisjoint(s.results)], move)
        suffix = recipe.fresh(f" at the {end} end")
        steps += variant(moved, suffix, **move)
        moves.append(move | {name: name + suffix for name in ordering.results(moved)})
    rows = {name: row(name) for name in names}
    recipe.append(*needed_steps(ordering.in_order(steps[old:]), set(rows.values()))[0])
    return rows


def banded(recipe: Recipe) -> list[str]:
    """The quantities that have a band in this recipe."""
    model = recipe.model
    stems = (name.removesuffix("_low") for name in model.outputs if name.endswith("_low"))
    ends = recipe.known.difference(model.own_names)
    return [name for name in stems if f"{name}_low" in ends and recipe.offers(name)]


def rows_of(recipe: Recipe, names: Iterable[str]) -> set[str]:
    return {recipe.source_of(f"{name}_{end}") for name in names for end in ENDS}


def add(recipe: Recipe, names: Sequence[str]) -> None:
    """Let these bands be those of the whole recipe, also for the formulas that read them."""
    rows = [recipe.model.row(name) for name in names]
    low, high = (at_end(recipe, end, rows) for end in ENDS)
    steps, replaced = list[Step](), dict[str, str]()
    for name, row in zip(names, rows, strict=True):
        ends = tuple(recipe.fresh(f"{name} {end}") for end in ENDS)
        steps.append(Step(arithmetic.band, ends, {"x": row, "a": low[row], "b": high[row]}))
        for end, new in zip(ENDS, ends, strict=True):
            replaced[recipe.source_of(f"{name}_{end}")] = recipe.same[f"{name}_{end}"] = new
    recipe.steps = [
        step.rewired(replaced) if isinstance(step.function, Expression) else step
        for step in recipe.steps
    ]
    recipe.append(*steps)


def faults(recipe: Recipe) -> Iterator[tuple[Check, Explanation]]:
    """The checks again at each end. They set no flag, but tell why that end is NaN."""
    own = [(check, recipe.fault(check)) for check in recipe.checks]
    for end in recipe.shifts:
        rows = at_end(recipe, end, {n for c, fault in own for n in (c.quantity, *fault.rows)})
        for check, fault in own:
            if rows[check.quantity] != recipe.source_of(check.quantity):
                yield check._replace(quantity=rows[check.quantity]), _at(end, fault, rows)


def _at(end: str, fault: Explanation, rows: dict[str, str]) -> Explanation:
    return Explanation(
        tuple(rows[name] for name in fault.rows),
        lambda *values: f"at the {ENDS[end]} end of the band, {fault.words(*values)}",
    )
