"""What a method declares: its laws, their tested range and their source."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from ribsweep.jit.steps import Step
from ribsweep.recipes.formulas import IN_R, Correlation, Formula, own_row
from ribsweep.recipes.limits import Limit, between, fully_rough

Ranges = Mapping[str, tuple[float, float]]
OPEN = -math.inf


@dataclass(frozen=True)
class Method:
    source: str
    ranges: Ranges  # s is (p − b)/h; in a tube h_y is h_L
    fully_rough: float  # the least h⁺
    law: Callable | Formula | None = None  # a correlation; Kobzar's method has constants instead
    constants: Mapping[str, float] = field(default_factory=dict)
    heat_law: Callable | Formula | None = None  # for G, in place of Webb's
    heat_ranges: Ranges = field(default_factory=dict)
    # For a range that is no box: what is compared, and the limits on it.
    more_steps: tuple[Step, ...] = ()
    more_limits: tuple[Limit, ...] = ()
    own_names: Collection[str] = ()  # those in its ranges that are the user's

    def _within(self, ranges: Ranges) -> tuple[Limit, ...]:
        return tuple(
            limit.on(own_row(name)) if name in self.own_names else limit
            for name, ends in ranges.items()
            for limit in between(name, *ends)
        )

    @property
    def limits(self) -> tuple[Limit, ...]:
        threshold = (fully_rough(self.fully_rough),) if self.fully_rough else ()
        return (*self._within(self.ranges), *self.more_limits, *threshold)

    @property
    def heat_limits(self) -> tuple[Limit, ...]:
        return self._within(self.heat_ranges)

    @property
    def every_limit(self) -> tuple[Limit, ...]:
        return (*self.limits, *self.heat_limits)

    @property
    def tested(self) -> str:
        spans = [_span(name, *ends) for name, ends in {**self.ranges, **self.heat_ranges}.items()]
        return ", ".join([*spans, *(f"{n.demands()} {n.why}" for n in self.more_limits)])

    def describe(self) -> str:
        return (
            f"{self.source}. Tested for {self.tested}; fully rough from h⁺ = {self.fully_rough:g}"
        )


def _span(name: str, low: float, high: float) -> str:
    if low == high:
        return f"{name} = {low:.10g}"
    return f"{low:.10g} ≤ " * (low > OPEN) + f"{name} ≤ {high:.10g}"


def own_method(own: Correlation, own_names: Collection[str]) -> Method:
    heat = {
        name: ends
        for name, ends in own.ranges
        if name in ("Pr", "Tw_Tb")
        or (own.G and name in own.G.names and name not in (*IN_R, "R", *own.R.names))
    }
    flow = {name: ends for name, ends in own.ranges if name not in heat}
    return Method(
        "Your own",
        flow,
        own.fully_rough,
        own.R,
        heat_law=own.G,
        heat_ranges=heat,
        own_names=own_names,
    )
