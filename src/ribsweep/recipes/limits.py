"""The limits behind the flags `out_of_range` and `not_fully_rough`, and how to say them."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from ribsweep.jit.runtime.program import LARGEST, Check
from ribsweep.jit.tracing.primitives import ROUNDING
from ribsweep.recipes.flags import FLAGS, NOT_FULLY_ROUGH, OUT_OF_RANGE

LOW, HIGH = -1, 1


class Limit(NamedTuple):
    """One bound on one quantity. The bound itself is inside."""

    quantity: str
    side: int
    bound: float
    flag: int = OUT_OF_RANGE
    why: str = ""
    compared: str = ""  # what is held against the bound, if not the quantity itself
    bound_in_words: str = ""
    shown: str = ""  # where the quantity's value is kept, if not under its own name
    remedy: str = ""

    @property
    def name(self) -> str:
        return f"{self.quantity}_{'low' if self.side == LOW else 'high'}"

    @property
    def row(self) -> str:
        return self.compared or self.quantity

    @property
    def value_row(self) -> str:
        return self.shown or self.quantity

    def on(self, row: str) -> "Limit":
        """The same limit, for a quantity that is kept under another name."""
        return self._replace(compared=row if self.row == self.quantity else self.row, shown=row)

    def is_among(self, words: Collection[str]) -> bool:
        """Whether the words name its flag, its quantity or itself."""
        return any(word in words for word in (FLAGS[self.flag], self.quantity, self.name))

    @property
    def lenient_bound(self) -> float:
        """The bound, with room for a value that misses it by rounding alone."""
        return self.bound + self.side * ROUNDING * abs(self.bound)

    def check(self) -> Check:
        bound = self.lenient_bound
        low, high = (bound, LARGEST) if self.side == LOW else (-LARGEST, bound)
        return Check(self.row, self.flag, low, high)

    def says(self, value: float | None = None) -> str:
        """Such as "Pr 0.66 is below 0.7", or without a value "Pr below 0.7"."""
        subject = self.quantity
        if value is not None and not math.isnan(value):
            digits = next(
                n for n in range(4, 18) if n == 17 or float(f"{value:.{n}g}") != self.bound
            )
            subject += f" {_number(value, digits)} is"
        return f"{subject} {'below' if self.side == LOW else 'above'} {self._bound}"

    def demands(self) -> str:
        """Such as "Pr ≥ 0.7"."""
        return f"{self.quantity} {'≥' if self.side == LOW else '≤'} {self._bound}"

    @property
    def _bound(self) -> str:
        return self.bound_in_words or _number(self.bound, 10)


def _number(value: float, digits: int) -> str:
    short = float(f"{value:.{digits}g}")
    if abs(short) < 1e6 or math.isinf(short):
        return f"{short:.15g}"
    mantissa, exponent = f"{short:.{digits - 1}e}".split("e")
    return f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}"


def between(
    quantity: str, low: float = -math.inf, high: float = math.inf, why: str = ""
) -> tuple[Limit, ...]:
    ends = ((LOW, low), (HIGH, high))
    return tuple(Limit(quantity, side, end, why=why) for side, end in ends if math.isfinite(end))


def strictest_first(limits: Iterable[Limit]) -> list[Limit]:
    """In their order, but of those that share a name the stricter comes before the laxer."""
    limits = list(limits)
    names = [limit.name for limit in limits]
    return sorted(limits, key=lambda limit: (names.index(limit.name), limit.side * limit.bound))


def fully_rough(h_plus: float, why: str = "") -> Limit:
    return Limit("h_plus", LOW, h_plus, NOT_FULLY_ROUGH, why)


def above_smooth(quantity: str, flag: int, why: str) -> Limit:
    return Limit(quantity, LOW, 1, flag, why, f"{quantity}_over_smooth", "the smooth channel's")


HIGHEST_RE = Limit("Re", HIGH, 1e8)
GREATEST_FRICTION = 2.5  # Darcy's; the friction law has a pole not far beyond
TOO_ROUGH = "no tube with h_y up to 0.35 showed a Darcy factor above 2.5"
