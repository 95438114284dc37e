"""The methods for R, one row each: formula, tested range and source."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ribsweep.kernels import consensus, correlations
from ribsweep.models.limits import Limit, between, fully_rough

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Method:
    source: str
    ranges: Ranges  # s is (p − b)/h; in a tube h_y is h_L
    fully_rough: float  # the least h⁺
    law: Callable | None = None  # a correlation; Kobzar's method has constants instead
    constants: Mapping[str, float] = field(default_factory=dict)

    @property
    def limits(self) -> tuple[Limit, ...]:
        ends = ((name, low or -math.inf, high) for name, (low, high) in self.ranges.items())
        return (*(limit for end in ends for limit in between(*end)), fully_rough(self.fully_rough))

    @property
    def tested(self) -> str:
        return ", ".join(
            f"{low:.10g} ≤ {name} ≤ {high:.10g}" if low > 0 else f"{name} ≤ {high:.10g}"
            for name, (low, high) in self.ranges.items()
        )

    def describe(self) -> str:
        return (
            f"{self.source}. Tested for {self.tested}; fully rough from h⁺ = {self.fully_rough:g}"
        )


def _kobzar(source: str, ranges: Ranges, length: float, c: float, n: float) -> Method:
    constants = {"reattachment": length, "coefficient": c, "exponent": n}
    return Method(source, {**ranges, "Re": (1.5e4, 5e6)}, 70, constants=constants)


_BAUMANN = {"p_h": (1, 40), "h_b": (0.3, 8), "R_0": (0, 10), "h_y": (0, 0.35)}
_HASSAN = {"p_h": (1, 40), "h_b": (0.1, 11), "s": (0.67, 40), "h_y": (0.01, 0.34)}

METHODS = {
    "kobzar": _kobzar("Kobzar 1973", {"p_h": (1, 20), "h_y": (0, 0.2)}, 8, 30, 1.8),
    "kobzar_hassan1": _kobzar("Hassan 1978, first fit", _HASSAN, 8, 5.728, 1.134),
    "kobzar_hassan2": _kobzar("Hassan 1978, second fit", _HASSAN, 5.3, 6.632, 1.257),
    "kobzar_hassan3": _kobzar("Hassan 1978, recommended fit", _HASSAN, 6.6, 7.633, 1.263),
    "baumann_rehme": Method("Baumann and Rehme 1975", _BAUMANN, 100, correlations.baumann_rehme),
    "baumann_rehme_70": Method(
        "Baumann and Rehme 1975", _BAUMANN, 70, correlations.baumann_rehme_70
    ),
    "dalle_donne_meyer": Method(
        "Dalle Donne and Meyer 1977",
        {"s": (2, 20), "h_b": (0.25, 2), "h_y": (0.008, 0.235)},
        70,
        correlations.dalle_donne_meyer,
    ),
    "webb": Method(
        "Webb, Eckert and Goldstein 1971",
        {"p_h": (10, 40), "h_y": (0.02, 0.08)},
        35,
        correlations.webb,
    ),
    "han": Method(
        "Han 1988, second-hand", {"p_h": (10, 20), "h_y": (0.042, 0.25)}, 50, correlations.han
    ),
    "consensus": Method(
        "A smooth blend of three published methods",
        {"p_h": (2, 40), "h_b": (0.3, 8), "s": (1, 40), "h_y": (0.005, 0.35)},
        70,
        consensus.consensus,
    ),
}
CORRELATIONS = {name: method for name, method in METHODS.items() if method.law}
