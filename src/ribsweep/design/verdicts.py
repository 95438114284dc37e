"""What holds a design where it is, or what rules all designs out."""

from typing import NamedTuple

import numpy as np

from ribsweep.design.design_space import DesignSpace, weight
from ribsweep.jit.primitives import ROUNDING
from ribsweep.recipes.limits import HIGH, LOW, Limit

TOUCHING = 1e-6  # a share of the cube's edge
PROBE = 1e-5


class Verdict(NamedTuple):
    allowed: bool
    active: str
    sentence: str


def verdicts(space: DesignSpace, cube: np.ndarray) -> list[Verdict]:
    """For one design at each point, from small steps to either side of it in each input."""
    limits, (aim, *_) = (*space.goal.constraints, *space.limits), space.goal.aims
    steps = np.kron(np.eye(len(cube)), [PROBE, -PROBE, 10 * PROBE, -10 * PROBE])
    around = cube + np.column_stack([np.zeros(len(cube)), steps])[:, None]
    rows = dict.fromkeys(name for limit in limits for name in (limit.row, limit.value_row))
    values = space.values(around, aim, *rows)
    violation, found = space.score(cube).violation[:, 0], []
    for point, place in enumerate(cube[..., 0].T):
        own = {str(name): row[point] for name, row in values.items()}
        if violation[point] > 0:
            found.append(Verdict(False, "", _ruled_out(space, limits, own)))
            continue
        holds = _bounds_touched(space, place) | {
            limit.name: _describe(space, limit)
            for limit in limits
            if _touches(limit, own[limit.row])
        }
        inner = np.abs(place - 0.5) < 0.5 - TOUCHING
        words = [*holds.values(), *_roughness(own[aim], inner)]
        sentence = f"rests on {_joined(words)}" if words else "is a free optimum"
        found.append(Verdict(True, " ".join(holds), f"The design {sentence}."))
    return found


def _bounds_touched(space: DesignSpace, place: np.ndarray) -> dict[str, str]:
    return {
        Limit(name, side, 0).name: f"the {word} bound of {name}"
        for name, fraction in zip(space.goal.bounds, place, strict=True)
        for side, word, end in ((LOW, "lower", 0), (HIGH, "upper", 1))
        if abs(fraction - end) < TOUCHING
    }


def _touches(limit: Limit, values: np.ndarray) -> bool:
    """Whether the design moves the quantity, and a tiny move would reach the bound."""
    slope = np.fmax.reduce(np.abs(values[1::4] - values[0]), initial=0) / PROBE
    return bool(slope > 1e-6 * abs(limit.bound) and abs(values[0] - limit.bound) < TOUCHING * slope)


def _roughness(aim: np.ndarray, inner: np.ndarray) -> list[str]:
    """Ten times as far out, a smooth aim has bent 100 times as much, and one with a kink 10."""
    changes = (aim[1:] - aim[0]).reshape(-1, 2, 2).sum(axis=2)[inner]
    near, far = np.abs(changes).T
    if np.isnan(near).any():
        return ["the edge of the designs that have a solution"]
    kinked = (near > 0.05 * far) & (near > 1e-9 * abs(aim[0]))
    return ["a kink of the method"] if kinked.any() else []


def _describe(space: DesignSpace, limit: Limit) -> str:
    kind = "constraint" if limit in space.goal.constraints else "limit"
    return f"the {kind} {limit.demands()}"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _ruled_out(space: DesignSpace, limits: tuple[Limit, ...], values: dict[str, np.ndarray]) -> str:
    broken = [n for n in limits if (values[n.row][0] - n.bound) * weight(n) > ROUNDING]
    if not broken:
        return "No design within the bounds has valid inputs and a solution."
    faults = {limit.name: limit.says(values[limit.value_row][0]) for limit in broken}
    liftable = dict.fromkeys(n.quantity for n in broken if n not in space.goal.constraints)
    advice = f" To accept that, allow {','.join(liftable)}." if liftable else ""
    return f"No design is allowed: at best, {_joined(list(faults.values()))}.{advice}"
