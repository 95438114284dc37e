"""The order of a recipe's steps, which users' definitions and loops may have upset."""

import graphlib
import itertools
from collections.abc import Collection, Iterable, Sequence

from ribsweep.jit.tracing.steps import Step, needed_steps


class CycleError(Exception):
    def __init__(self, quantities: list[str]) -> None:
        self.quantities = quantities  # each follows from the one before


def in_order(steps: Sequence[Step]) -> list[Step]:
    """Each step after those that it reads, and otherwise as they were."""
    makers = {name: place for place, step in enumerate(steps) for name in step.results}
    needs = [{makers[name] for name in step.arguments if name in makers} for step in steps]
    if all(other < place for place, others in enumerate(needs) for other in others):
        return list(steps)
    try:
        order = graphlib.TopologicalSorter(dict(enumerate(needs))).static_order()
        return [steps[place] for place in order]
    except graphlib.CycleError as error:
        cycle = [steps[place] for place in error.args[1]]
        pairs = itertools.pairwise(cycle)
        raise CycleError(
            [next(n for n in a.results if n in b.arguments) for a, b in pairs]
        ) from None


def moved_by(steps: Sequence[Step], starts: Iterable[str]) -> list[Step]:
    """The steps whose results depend on these quantities, in order."""
    moved, later = set(starts), []
    for step in in_order(steps):
        if not moved.isdisjoint(step.arguments):
            later.append(step)
            moved.update(step.results)
    return later


def results(steps: Iterable[Step]) -> set[str]:
    return {name for step in steps for name in step.results}


def reached_from(steps: Sequence[Step], starts: Collection[str]) -> set[str]:
    """These quantities, and all that they move."""
    return {*starts, *results(moved_by(steps, starts))}


def between(steps: Sequence[Step], start: str, *ends: str) -> list[Step]:
    """The steps by which one quantity moves others."""
    return needed_steps(moved_by(steps, [start]), set(ends))[0]
