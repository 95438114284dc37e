"""What holds a design where it is, or what rules all designs out."""

from typing import NamedTuple

import numpy as np

from ribsweep.design.design_space import DesignSpace, weight
from ribsweep.jit.solvers.scan import NOISE
from ribsweep.jit.tracing.primitives import ROUNDING
from ribsweep.recipes.limits import HIGH, LOW, Limit

TOUCHING, PROBES = 1e-6, (1e-5, 1e-4, 1e-2)  # shares of each input's size


class Verdict(NamedTuple):
    allowed: bool
    active: str
    sentence: str


def verdicts(space: DesignSpace, designs: np.ndarray) -> list[Verdict]:
    """For one design at each point, from small steps to either side of it in each input."""
    limits, (aim, *_) = (*space.goal.constraints, *space.limits), space.goal.aims
    sizes = space.sizes(designs)
    steps = np.kron(np.eye(len(designs)), np.kron(PROBES, [1, -1]))
    steps = np.column_stack([np.zeros(len(designs)), steps])[:, None]
    around = designs + steps * np.maximum(sizes, 1e-4 * np.abs(designs))
    rows = dict.fromkeys(name for limit in limits for name in (limit.row, limit.value_row))
    values = space.values(around, aim, *rows)
    excess = {b.row: space.excess(b, designs, values[b.row][:, :1])[:, 0] for b in space.intervals}
    violation, found = space.score(designs).violation[:, 0], []
    for point, (design, size) in enumerate(zip(designs[..., 0].T, sizes[..., 0].T, strict=True)):
        own = {str(name): row[point] for name, row in values.items()}
        if violation[point] > 0:
            broken = [n for n in space.goal.constraints if excess[n.row][point] * n.side > 0]
            broken += [n for n in space.limits if (own[n.row][0] - n.bound) * weight(n) > ROUNDING]
            found.append(Verdict(False, "", _ruled_out(space, broken, own)))
            continue
        on_ends = np.abs(design[:, None] - [s[:2] for s in space.spans]) <= TOUCHING * size[:, None]
        touched = [limit for limit in limits if _touches(limit, own[limit.row])]
        holds = _bounds_touched(space, on_ends) | {n.name: _describe(space, n) for n in touched}
        words = [*dict.fromkeys(holds.values()), *_roughness(own[aim], ~on_ends.any(axis=1))]
        sentence = f"rests on {_joined(words)}" if words else "is a free optimum"
        found.append(Verdict(True, " ".join(holds), f"The design {sentence}."))
    return found


def _bounds_touched(space: DesignSpace, on_ends: np.ndarray) -> dict[str, str]:
    return {
        Limit(name, side, 0).name: f"the {word} bound of {name}"
        for name, touched in zip(space.goal.bounds, on_ends, strict=True)
        for side, word, end in ((LOW, "lower", 0), (HIGH, "upper", 1))
        if touched[end]
    }


def _changes(values: np.ndarray) -> np.ndarray:
    """From the design to those about it: by probe, by input and by side."""
    return np.asarray(values[1:] - values[0]).reshape(-1, len(PROBES), 2).swapaxes(0, 1)


def _touches(limit: Limit, values: np.ndarray) -> bool:
    """Whether the design moves the quantity, and a tiny move would reach the bound."""
    near, _, far = (np.fmax.reduce(np.abs(c), axis=None, initial=0) for c in _changes(values))
    noise = NOISE * abs(limit.bound)
    within = TOUCHING * near / PROBES[0] + noise
    return bool(far > 5 * noise and abs(values[0] - limit.bound) <= within)


def _roughness(aim: np.ndarray, inner: np.ndarray) -> list[str]:
    """Ten times as far out, a smooth aim has bent 100 times as much, and one with a kink 10."""
    changes = _changes(aim)
    near, far, _ = np.abs(changes.sum(axis=2))[:, inner]
    if np.isnan(near).any():
        return ["the edge of the designs that have a solution"]
    slight = 1e-4 * np.fmax.reduce(np.abs(changes[0]), axis=None) + 5 * NOISE * abs(aim[0])
    kinked = (near > 0.05 * far) & (near > slight)
    return ["a kink of the method"] if kinked.any() else []


def _describe(space: DesignSpace, limit: Limit) -> str:
    if limit not in space.goal.constraints:
        return f"the limit {limit.demands()}"
    is_equality = (limit.row, limit.bound, limit.bound) in space.intervals
    demand = limit.demands().replace("≥", "=").replace("≤", "=") if is_equality else limit.demands()
    return f"the constraint {demand}"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _ruled_out(space: DesignSpace, broken: list[Limit], values: dict[str, np.ndarray]) -> str:
    if not broken:
        return "No design within the bounds has valid inputs and a solution."
    faults = {limit.name: limit.says(values[limit.value_row][0]) for limit in broken}
    liftable = dict.fromkeys(n.quantity for n in broken if n not in space.goal.constraints)
    advice = f" To accept that, allow {','.join(liftable)}." if liftable else ""
    return f"No design is allowed: at best, {_joined(list(faults.values()))}.{advice}"
