"""What a method declares: its laws, their tested range and their source."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from ribsweep.jit.tracing.steps import Step
from ribsweep.recipes.formulas import IN_F, IN_R, WALL_RATIOS, Correlation, Formula, own_row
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
    gives: str = "R"  # what its laws give
    heat_gives: str = "G"
    has_ribs: bool = True
    scatter: Mapping[str, float] = field(default_factory=dict)  # a user's, as in `Correlation`

    @property
    def is_measured(self) -> bool:
        return self.law is None and self.gives != "R"

    @property
    def predicts_ribs(self) -> bool:
        """The other methods leave their names free for users' correlations."""
        return self.has_ribs and not self.is_measured

    @property
    def is_built_in_for_ribs(self) -> bool:
        return self.predicts_ribs and not isinstance(self.law, Formula)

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
        tested = f". Tested for {self.tested}" * bool(self.tested)
        rough = f"; fully rough from h⁺ = {self.fully_rough:g}" * bool(self.fully_rough)
        return self.source + tested + rough


def _span(name: str, low: float, high: float) -> str:
    if low == high:
        return f"{name} = {low:.10g}"
    if high == math.inf:
        return f"{name} ≥ {low:.10g}"
    return f"{low:.10g} ≤ " * (low > OPEN) + f"{name} ≤ {high:.10g}"


def own_method(own: Correlation, own_names: Collection[str]) -> Method:
    thermal = {"Pr", *WALL_RATIOS}
    if own.heat_law:
        thermal |= set(own.heat_law.names) - {*IN_R, *IN_F, "R"}
    thermal -= set(own.law.names)
    return Method(
        "Your own",
        {name: ends for name, ends in own.ranges if name not in thermal},
        own.fully_rough,
        own.law,
        heat_law=own.heat_law,
        heat_ranges={name: ends for name, ends in own.ranges if name in thermal},
        own_names=own_names,
        gives=own.gives,
        heat_gives=own.heat_gives,
        scatter=dict(own.scatter),
    )
