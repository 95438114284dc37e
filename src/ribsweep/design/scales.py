"""What is small to a search. No measure here depends on a unit, and none grows with wide bounds."""

from typing import NamedTuple

import numpy as np

from ribsweep.inputs.requests.axes import Bounds
from ribsweep.jit.solvers.scan import FINEST


def reaches_zero(span: Bounds) -> bool:
    return span.start <= 0 <= span.stop


def extent(span: Bounds) -> tuple[float, float]:
    """The least and the greatest size of the values within some bounds."""
    near, far = sorted((abs(span.start), abs(span.stop)))
    return FINEST * far if reaches_zero(span) else near, far


def own_size(x: np.ndarray, span: Bounds) -> np.ndarray:
    """An input's size, or the width of its bounds where that is less."""
    return np.minimum(np.maximum(np.abs(x), extent(span)[0]), span.stop - span.start)


def reach(x: np.ndarray, span: Bounds) -> np.ndarray:
    """`own_size`, but enough for a small share of it to change an output by more than rounding."""
    return np.maximum(own_size(x, span), 1e-4 * np.abs(x))


def typical(values: np.ndarray) -> np.ndarray:
    """The median size of the values that have one, along the last axis; or 1."""
    sizes = np.where(np.isfinite(values) & (values != 0), np.abs(values), np.nan)
    middle = np.count_nonzero(sizes > 0, axis=-1, keepdims=True) // 2
    return np.nan_to_num(np.take_along_axis(np.sort(sizes), middle, axis=-1), nan=1)


class Ruler(NamedTuple):
    """Lays an input's bounds along an edge of the unit cube.

    One that is `magnified` is even down to a twentieth of the greatest size, and logarithmic below.
    """

    span: Bounds
    magnified: bool = False

    @property
    def is_coarse(self) -> bool:
        """Whether some values are too small for an even ruler to tell apart."""
        near, far = extent(self.span)
        return far > 100 * near and not self.span.log

    def at(self, fraction: np.ndarray) -> np.ndarray:
        if not self.magnified:
            return self.span.at(fraction)
        (near, far), (start, stop, _) = extent(self.span), self.span
        first, last = self._mark(start), self._mark(stop)
        x = far / 20 * np.arcsinh(np.sinh(first + fraction * (last - first)) * (20 * near / far))
        return np.select([fraction <= 0, fraction >= 1], [start, stop], np.clip(x, start, stop))

    def fraction(self, x: np.ndarray) -> np.ndarray:
        first, last = self._mark(self.span.start), self._mark(self.span.stop)
        return np.clip((self._mark(x) - first) / (last - first), 0, 1)

    def _mark(self, x: np.ndarray | float) -> np.ndarray:
        if not self.magnified:
            return np.log(np.divide(x, self.span.start)) if self.span.log else np.asarray(x)
        near, far = extent(self.span)
        return np.asarray(np.arcsinh(np.sinh(20 * x / far) * (far / (20 * near))))


class Chart(tuple[Ruler, ...]):
    """A map between designs and the unit cube, each with one input along its first axis."""

    def designs(self, cube: np.ndarray) -> np.ndarray:
        return np.array([ruler.at(row) for ruler, row in zip(self, cube, strict=True)])

    def cube(self, designs: np.ndarray) -> np.ndarray:
        return np.array([ruler.fraction(row) for ruler, row in zip(self, designs, strict=True)])


def charts(spans: list[Bounds]) -> list[Chart]:
    """The bounds as they were given; and, if that hides their small values, magnified too."""
    plain = Chart(map(Ruler, spans))
    magnified = Chart(Ruler(ruler.span, ruler.is_coarse) for ruler in plain)
    return [plain] if magnified == plain else [plain, magnified]
