"""Constraints on a design, as `optimize` and `plot` take them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from ribsweep.errors import RequestError
from ribsweep.inputs.units.numerals import is_missing
from ribsweep.recipes.limits import HIGH, LOW, Limit, between

_TEXT = re.compile(r"\s*([^<>=≤≥\s][^<>=≤≥]*)(<=?|>=?|==?|≤|≥)([^<>=≤≥]+)")
_SIGNS = {LOW: ">≥=", HIGH: "<≤="}


class Constraint(NamedTuple):
    name: str
    side: int
    value: Any  # as it was given, with any unit


def read_constraints(*sources: Any, spelt: Callable[[str], str] = str) -> list[Constraint]:
    """All that the sources hold. `spelt` gives each name its standard spelling.

    A source is None, a text, a mapping of names to (least, greatest), or a list of these.

    >>> read_constraints("pressure_drop <= 0.3 bar", {"R": (4, None)})[0]
    Constraint(name='pressure_drop', side=1, value='0.3 bar')
    """
    found: list[Constraint] = []
    for source in sources:
        if isinstance(source, list | tuple):
            found += read_constraints(*source, spelt=spelt)
        elif isinstance(source, Mapping):
            for name, ends in source.items():
                if not isinstance(ends, list | tuple) or len(ends) != 2:
                    raise RequestError(
                        f"subject_to: give {name} a pair (least, greatest). An open end is None, "
                        "or inf in a file."
                    )
                found += [Constraint(spelt(name), *end) for end in zip(_SIGNS, ends, strict=True)]
        elif source is not None:
            match = _TEXT.fullmatch(str(source))
            if not match or is_missing(match[3]):
                raise RequestError(f"Write a limit as NAME<=VALUE or NAME>=VALUE, not {source!r}.")
            name, sign, value = (part.strip() for part in match.groups())
            found += [Constraint(spelt(name), s, value) for s in _SIGNS if sign[0] in _SIGNS[s]]
    return found


def as_limits(
    constraints: Iterable[Constraint], number: Callable[[str, Any], float]
) -> tuple[Limit, ...]:
    """The strictest on each side of each quantity. `number(name, value)` gives a value in SI.

    >>> both = read_constraints("R <= 5", ["R <= 7", "R > 4"])
    >>> [limit.demands() for limit in as_limits(both, lambda name, value: float(value))]
    ['R ≥ 4', 'R ≤ 5']
    """
    ends: dict[str, dict[int, float]] = {}
    for name, side, value in constraints:
        own = ends.setdefault(name, {LOW: -math.inf, HIGH: math.inf})
        if value is not None and side * (bound := number(name, value)) < side * own[side]:
            own[side] = bound
        if own[LOW] > own[HIGH] or math.inf in (own[LOW], -own[HIGH]):
            raise RequestError(f"subject_to: the least {name} is above the greatest.")
    return tuple(
        limit
        for n, own in ends.items()
        for limit in between(n, own[LOW], own[HIGH], "a constraint")
    )
