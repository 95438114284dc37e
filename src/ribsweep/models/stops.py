"""Why, and where, the flow in a long channel comes to an end before the outlet."""

import math

from ribsweep.jit.runtime.program import Check
from ribsweep.jit.solvers.integration import MOST_STEPS
from ribsweep.kernels.balances import CHOKED
from ribsweep.recipes.flags import NO_SOLUTION
from ribsweep.recipes.marching import BLOCKED, EXACTLY, REACHED, March
from ribsweep.recipes.recipe import Explanation

_EDGES = {
    "boiling_point": "the fluid boils",
    "dew_point": "the fluid condenses",
    "freezing_point": "the fluid freezes",
    "least_temperature": "the fluid's data end",
    "greatest_temperature": "the fluid's data end",
}


def check(march: March) -> Check:
    """That the march arrives."""
    last = {name: march.row_at(name, REACHED) for name in ("temperature", "subsonic", *_EDGES)}
    faults = [
        (c, march.row_at(c.quantity, BLOCKED), march.fault_at(c, BLOCKED)) for c in march.checks
    ]
    beyond = {name: march.row_at(name, BLOCKED) for name in ("temperature", "pressure")}
    reached, blocked = (f"position {word}{EXACTLY}" for word in ("reached", "blocked"))
    rows = ["length", reached, blocked, *last.values(), *beyond.values()]
    rows += [name for _, row, fault in faults for name in (row, *fault.rows)]

    def cause(*numbers: float) -> str:
        values = dict(zip(rows, numbers, strict=True))
        if math.isnan(values[blocked]):
            return (
                f"the flow is too stiff, or switches too often, for {MOST_STEPS:,} steps: they end"
            )
        if values[last["subsonic"]] < 5 * CHOKED:
            return "the flow chokes"
        for edge, words in _EDGES.items():
            if abs(values[last[edge]] / values[last["temperature"]] - 1) < 2e-3:
                return words
        if values[beyond["pressure"]] <= 0:
            return "the pressure runs out"
        if values[beyond["temperature"]] <= 0:
            return "the fluid has no more heat to give"
        for failed, row, fault in faults:
            if not failed.low <= values[row] <= failed.high:
                return fault.words(*(values[name] for name in fault.rows))
        return "the equations have no solution"

    def words(*numbers: float) -> str:
        length, place, *_ = numbers
        where = f"position {place:.4g}, {place * length:.5g} m from the inlet"
        return f"{cause(*numbers)} at {where}"

    march.recipe.faults["arrived"] = Explanation(tuple(rows), words, cause)
    return Check("arrived", NO_SOLUTION, low=1)
