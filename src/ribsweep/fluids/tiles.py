"""The polynomials of one cell of temperature and pressure, or why it can have none."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.polynomial import chebyshev

from ribsweep.fluids.facts import Row
from ribsweep.jit.runtime.interpolants import EXACT, HALVED_IN_X, HALVED_IN_Y, TERMS, Cell, stacked

# These hold at the checked points, so that the first four properties are within 1e-7 between them.
TOLERANCES = np.array(Row(2.5e-8, 2.5e-8, 2.5e-8, 2.5e-8, 5e-7, 5e-7, 5e-7, 5e-7))
# In temperature and in pressure. A phase boundary gets more, since four corners suffice to see it.
MOST_HALVINGS, MOST_AT_A_BOUNDARY = (8, 7), (12, 11)
MOST_FOR_A_STACK, _SHARP = 4, 2e-10  # halvings in x; and the share to which a boundary is found
_EDGE = 1 - 1e-9  # samples stay just inside, since the critical pressure is an edge of cells
_NODES = [chebyshev.chebpts1(count) for count in TERMS]
# Between the nodes and at the edges, where an interpolant errs most.
_CHECKED = [chebyshev.chebpts2(count + 1) * _EDGE for count in TERMS]
# For a stack: each place in y, the nodes first, and the places in x that go with it.
_UPS = np.concatenate([_NODES[1], _CHECKED[1]])
_ACROSS = [_NODES[0]] * _NODES[1].size + [_CHECKED[0]] * _CHECKED[1].size
_SWELLING = Row._fields.index("swelling")

RowAt = Callable[[float, float], Row]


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


def _allowed_errors(rows: np.ndarray) -> np.ndarray:
    scale = np.abs(rows) + 1e-300
    scale[..., _SWELLING] += 1  # it passes through 0 in cold water
    return scale * TOLERANCES


def _boundaries(row_at: RowAt, xs: Sequence[float], y: float) -> list[float]:
    """The last temperature of each kind of state but the hottest, by bisection between the xs."""

    def state(x: float) -> tuple[float, list]:
        row = row_at(x, y)
        return x, [*map(math.isnan, row), *((value > 0, value < 0) for value in row[-2:])]

    def within(low: tuple[float, list], high: tuple[float, list]) -> list[float]:
        if low[1] == high[1] or high[0] - low[0] < _SHARP * low[0]:
            return [low[0]] * (low[1] != high[1])
        middle = state((low[0] + high[0]) / 2)
        return within(low, middle) + within(middle, high)

    return [x for pair in itertools.pairwise(map(state, xs)) for x in within(*pair)]


def _along_y(values: np.ndarray) -> np.ndarray:
    """Falling powers from values at the nodes. A constant is fitted exactly."""
    powers = np.einsum("ab,bc,c...->a...", _TO_POWERS[1], _TO_SERIES[1], values - values[0])
    powers[-1] += values[0]
    return powers


def _stack(cell: Cell, row_at: RowAt, ends: Sequence[float]) -> int | np.ndarray | None:
    """A tile for each side of the boundaries that cross a cell; None if the tiles do not fit."""
    # Where two boundaries meet, this leaves only a narrow strip of pressures to CoolProp.
    kinked = HALVED_IN_Y if cell.halvings[1] < MOST_AT_A_BOUNDARY[1] else None
    x, half, y, y_half = cell.frame
    ys = (y + y_half * _UPS).tolist()
    # A boundary may leave the cell by its side. Where the data end is known to the last bit.
    xs = [end for at in ends for end in (math.nextafter(at, 0), at, math.nextafter(at, math.inf))]
    xs = sorted([x - 2 * half, x + 2 * half, *(end for end in xs if abs(end - x) < 2 * half)])
    found: list[list[float]] = []
    for pressure in ys:
        found.append(_boundaries(row_at, xs, pressure))
        if not 0 < len(found[-1]) == len(found[0]) < 5:
            return kinked
    curves = np.transpose(found)
    ceilings = [_along_y(curve[: TERMS[1]]) for curve in curves]
    if np.abs(ceilings @ np.vander(_UPS, TERMS[1]).T / curves - 1).max() > TOLERANCES[0]:
        return kinked
    first, last = (np.full(len(ys), end) for end in (min(x, curves.min()), max(x, curves.max())))
    terms = []
    for low, high in itertools.pairwise([first - half, *curves, last + half]):
        # The nodes and the checked points follow the boundaries, a little inside them.
        middle, reach = (low + high) / 2, np.maximum((high - low) / 2 - 4 * _SHARP * x, 0)
        places = [m + r * across for m, r, across in zip(middle, reach, _ACROSS, strict=True)]
        rows = [np.array([row_at(a, b) for a in at]) for at, b in zip(places, ys, strict=True)]
        if (tile := _through([(at - x) / half for at in places], rows)) is None:
            return None
        terms.append(tile)
    return stacked(terms, ceilings)


def _through(across: list[np.ndarray], rows: list[np.ndarray]) -> np.ndarray | None:
    """The terms that meet the rows at the nodes; None if they miss those that are checked."""
    base = rows[0][0]
    if np.ptp(_kinds(np.concatenate(rows)[None])):
        return None
    nodes = zip(across[: TERMS[1]], rows, strict=False)
    along_x = [np.linalg.lstsq(np.vander(u), np.nan_to_num(row - base))[0] for u, row in nodes]
    terms = _along_y(np.array(along_x)).swapaxes(0, 1)
    terms[-1, -1] += base
    for u, v, row in zip(across, np.vander(_UPS, TERMS[1]), rows, strict=True):
        values = np.einsum("ai,j,ijk->ak", np.vander(u, TERMS[0]), v, terms)
        if (np.abs(values - row) > _allowed_errors(row)).any():
            return None
    return terms


def fit(cell: Cell, row_at: RowAt, ends: Sequence[float]) -> int | np.ndarray:
    """`ends` are the least and the greatest temperature of the data; without them, no stacks."""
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
            may_stack = 0 < cell.halvings[0] <= MOST_FOR_A_STACK and bool(ends)
            if may_stack and changes[0] and (stack := _stack(cell, row_at, ends)) is not None:
                return stack
            return _halved(cell, (changes[0], changes[1]), most)
    _, checked, values = samples
    series = _apply(_TO_SERIES, values - values[0, 0])  # so that a constant is fitted exactly
    powers = _apply(_TO_POWERS, series)
    powers[-1, -1] += values[0, 0]
    scale = _allowed_errors(checked)
    if not (np.abs(_apply(_AT_CHECKED, powers) - checked) > scale).any():
        return stacked([powers])
    sizes = np.nan_to_num(np.abs(series) / scale.min(axis=(0, 1)))
    return _halved(cell, (sizes[-1].max(), sizes[:, -1].max()), MOST_HALVINGS)
