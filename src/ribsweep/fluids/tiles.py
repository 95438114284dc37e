"""The polynomials of one cell of temperature and pressure, or why it can have none."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ribsweep.fluids.facts import Row
from ribsweep.jit.runtime.interpolants import EXACT, HALVED_IN_X, HALVED_IN_Y, TERMS, Cell

# These hold at the checked points, so that the first four properties are within 1e-7 between them.
TOLERANCES = np.array(Row(2.5e-8, 2.5e-8, 2.5e-8, 2.5e-8, 5e-7, 5e-7, 5e-7, 5e-7))
# In temperature and in pressure. A phase boundary gets more, since four corners suffice to see it.
MOST_HALVINGS, MOST_AT_A_BOUNDARY = (8, 7), (12, 11)
_EDGE = 1 - 1e-9  # samples stay just inside, since the critical pressure is an edge of cells
_NODES = [chebyshev.chebpts1(count) for count in TERMS]
# Between the nodes and at the edges, where an interpolant errs most.
_CHECKED = [chebyshev.chebpts2(count + 1) * _EDGE for count in TERMS]
_SWELLING = Row._fields.index("swelling")


def _transforms(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From values to Chebyshev's coefficients, and from those to falling powers."""
    size = nodes.size
    weights = np.where(np.arange(size), 2, 1)[:, None] / size
    powers = [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, size - n - 1)) for n in range(size)]
    return weights * chebyshev.chebvander(nodes, size - 1).T, np.array(powers).T[::-1]


_TO_SERIES, _TO_POWERS = zip(*map(_transforms, _NODES), strict=True)
_AT_CHECKED = [np.vander(points, count) for points, count in zip(_CHECKED, TERMS, strict=True)]


def _apply(matrices: list[np.ndarray] | tuple[np.ndarray, ...], values: np.ndarray) -> np.ndarray:
    # Without BLAS, whose last digits may depend on its threads.
    return np.einsum("bj,ajk->abk", matrices[1], np.einsum("ai,ijk->ajk", matrices[0], values))


def _kinds(rows: np.ndarray) -> np.ndarray:
    """A code for each state's phase and for the properties that it lacks."""
    marks = np.dstack([np.isnan(rows), rows[..., -2:] > 0, rows[..., -2:] < 0])
    return (marks << np.arange(marks.shape[-1])).sum(axis=-1)


def _halved(cell: Cell, need: tuple[float, float], most: tuple[int, int]) -> int:
    """How to halve a cell: along an axis with five times the other's need, or else in turns."""
    in_x, in_y = cell.halvings
    direction = int(need[1] > need[0] if max(need) > 5 * min(need) else in_x > in_y)
    if cell.halvings[direction] < most[direction]:
        return (HALVED_IN_X, HALVED_IN_Y)[direction]
    return EXACT


def fit(cell: Cell, row_at: Callable[[float, float], Row]) -> int | np.ndarray:
    x, x_half, y, y_half = cell.frame

    def sampled(across: np.ndarray, up: np.ndarray) -> np.ndarray:
        xs, ys = (x + x_half * across).tolist(), (y + y_half * up).tolist()
        return np.array([[row_at(a, b) for b in ys] for a in xs])

    corners, samples = np.array([-_EDGE, _EDGE]), []
    for points, most in (
        ([corners, corners], MOST_AT_A_BOUNDARY),
        (_CHECKED, MOST_HALVINGS),
        (_NODES, MOST_HALVINGS),
    ):
        samples.append(sampled(*points))
        kinds = _kinds(samples[-1])
        if (kinds != _kinds(samples[0])[0, 0]).any():
            changes = [np.diff(kinds, axis=n).any(axis=n).mean() for n in (0, 1)]
            return _halved(cell, (changes[0], changes[1]), most)
    _, checked, values = samples
    series = _apply(_TO_SERIES, values - values[0, 0])  # so that a constant is fitted exactly
    powers = _apply(_TO_POWERS, series)
    powers[-1, -1] += values[0, 0]
    scale = np.abs(checked) + 1e-300
    scale[..., _SWELLING] += 1  # it passes through 0 in cold water
    scale *= TOLERANCES
    if not (np.abs(_apply(_AT_CHECKED, powers) - checked) > scale).any():
        return powers
    sizes = np.nan_to_num(np.abs(series) / scale.min(axis=(0, 1)))
    return _halved(cell, (sizes[-1].max(), sizes[:, -1].max()), MOST_HALVINGS)
