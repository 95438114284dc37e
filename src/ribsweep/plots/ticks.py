"""Round ticks in the user's unit, on an axis whose data stay in SI."""

import math
from typing import Any

from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter

from ribsweep.inputs.units.display import Unit


def number(value: float, digits: int) -> str:
    """Rounded, and written out unless that takes many zeros."""
    rounded = float(f"{value:.{digits}g}")
    if not rounded or 1e-4 <= abs(rounded) < 1e5 or not math.isfinite(rounded):
        return f"{rounded:.10g}"
    mantissa, exponent = f"{rounded:.9e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):.10g}\times"
    return f"${factor}10^{{{int(exponent)}}}$"


class InUnit(Locator):
    """Puts the ticks where another locator would if the axis were in this unit."""

    def __init__(self, inner: Locator, unit: Unit) -> None:
        self.inner, self.unit = inner, unit

    def __call__(self) -> Any:
        return self.tick_values(*self.axis.get_view_interval())  # type: ignore[union-attr]

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = self.unit.from_si([vmin, vmax])
        return self.unit.to_si(self.inner.tick_values(low, high))

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        self.inner.axis = self.axis  # a logarithmic one asks it for its least positive value
        return self.inner.nonsingular(v0, v1)


def numbers_in(unit: Unit, digits: int = 10) -> FuncFormatter:
    def text(value: float, _: Any) -> str:
        shown = float(unit.from_si(value))
        return number(round(shown, 7) + 0.0 if unit.offset else shown, digits)

    return FuncFormatter(text)


def set_ticks(axis: Any, is_log: bool, unit: Unit, extent: Any) -> None:
    low, high = extent
    locator: Locator = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10])
    if is_log:
        within = LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=9)
        locator = MaxNLocator(4) if high < 4 * low else within
        axis.set_minor_locator(InUnit(LogLocator(subs=range(2, 10), numticks=99), unit))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_locator(InUnit(locator, unit))
    axis.set_major_formatter(numbers_in(unit))
