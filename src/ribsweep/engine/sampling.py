"""Seeded designs in the unit cube, of which any stretch can be drawn without the rest."""

import functools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ribsweep.inputs.names import standard_name
from ribsweep.inputs.requests.axes import whole_number
from ribsweep.locks import new_lock

SOBOL_BITS = 30
MOST_SAMPLES = {"sobol": 2**SOBOL_BITS, "lhs": 10**7, "random": 10**12}
_TABLE_BITS = 16
_drawing = new_lock()  # a cache alone would let each thread draw its own copy


@dataclass(frozen=True)
class Design:
    kind: str
    n: int
    seed: int
    dimensions: int

    def draw(self, first: int, end: int) -> np.ndarray:
        """Points `first` to `end` - 1, one row for each dimension."""
        if self.kind == "sobol":
            return _sobol(self, first, end) * 2.0**-SOBOL_BITS
        if self.kind == "lhs":
            with _drawing:
                return _latin_hypercube(self)[:, first:end]
        bits = np.random.PCG64(self.seed)
        bits.advance(first * self.dimensions)
        return np.random.Generator(bits).random((end - first, self.dimensions)).T


def make_design(dimensions: int, n: Any, design: Any = "sobol", seed: Any = 0) -> Design:
    kind = standard_name("design", design, MOST_SAMPLES)
    count = whole_number(f"n of a {kind} sample", n, 1, MOST_SAMPLES[kind])
    return Design(kind, count, whole_number("seed", seed, 0, 2**63 - 1), dimensions)


@functools.lru_cache(maxsize=1)
def _latin_hypercube(design: Design) -> np.ndarray:
    from scipy.stats import qmc

    return qmc.LatinHypercube(design.dimensions, rng=design.seed).random(design.n).T


@functools.lru_cache(maxsize=4)
def _sobol_parts(design: Design) -> tuple[np.ndarray, list[np.ndarray]]:
    """SciPy's first points as integers, and how point 2ᵏ differs from point 0 for each higher k."""
    from scipy.stats import qmc

    engine = qmc.Sobol(design.dimensions, bits=SOBOL_BITS, rng=design.seed)

    def integers(count: int) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return np.ascontiguousarray((engine.random(count).T * 2**SOBOL_BITS).astype(np.uint32))

    table, jumps = integers(2**_TABLE_BITS), []
    for bit in range(_TABLE_BITS, (design.n - 1).bit_length()):
        if 2**bit > engine.num_generated:
            engine.fast_forward(2**bit - engine.num_generated)
        jumps.append(integers(1) ^ table[:, :1])
    return table, jumps


def _sobol(design: Design, first: int, end: int) -> np.ndarray:
    """SciPy's `fast_forward` walks through every point it skips, too slow to do for each block.

    But a scrambled Sobol point is affine in the bits of its index under XOR, so the first
    points and those at powers of two give all others.
    """
    with _drawing:
        table, jumps = _sobol_parts(design)
    pieces = []
    for page in range(first >> _TABLE_BITS, ((end - 1) >> _TABLE_BITS) + 1):
        start = page << _TABLE_BITS
        used = (jump for bit, jump in enumerate(jumps) if page >> bit & 1)
        offset = functools.reduce(np.bitwise_xor, used, np.zeros_like(table[:, :1]))
        pieces.append(table[:, max(first - start, 0) : end - start] ^ offset)
    return np.concatenate(pieces, axis=1)
