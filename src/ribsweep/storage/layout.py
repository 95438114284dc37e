"""What a result file holds and how it is cut into blocks, whatever its format."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ribsweep.aliases import Arrays
from ribsweep.engine.blocks import block_shape, stretches
from ribsweep.engine.identity import code_identity
from ribsweep.engine.plan import Block, Plan, Variable
from ribsweep.inputs.units.display import ASKED
from ribsweep.recipes.quantities import dtype_of


@dataclass(frozen=True)
class Piece:
    """One block, and where its arrays go. Small enough to send to a worker."""

    block: Block
    places: Mapping[str, tuple[slice, ...]]
    dtypes: Mapping[str, np.dtype]

    def compute(self) -> Arrays:
        results = self.block.compute()
        with np.errstate(over="ignore"):
            return {n: results[n].astype(self.dtypes[n], copy=False) for n in self.places}


@dataclass(frozen=True)
class Layout:
    plan: Plan
    float32: bool = False
    compress: bool = False

    @cached_property
    def block(self) -> tuple[int, ...]:
        return block_shape(self.plan.shape)

    @cached_property
    def _grid(self) -> tuple[int, ...]:
        return tuple(-(-n // step) for n, step in zip(self.plan.shape, self.block, strict=True))

    @property
    def count(self) -> int:
        return math.prod(self._grid)

    @cached_property
    def dtypes(self) -> dict[str, np.dtype]:
        """The variables that are written by blocks. Coordinates are never rounded to float32."""
        computed = {name: dtype_of(name) for name in self.plan.variables}
        if self.float32:
            computed |= {name: np.dtype("f4") for name, kind in computed.items() if kind == "f8"}
        return dict.fromkeys(self.plan.sampled, np.dtype("f8")) | computed

    def variables(self) -> Iterator[tuple[str, Variable]]:
        """All variables, with the attribute by which CF ties them to their coordinates."""
        yield from self.plan.coords.items()
        auxiliary = " ".join(name for name in self.plan.coords if name not in self.plan.sizes)
        for name, (dims, values, attrs) in self.plan.variables.items():
            yield name, Variable(dims, values, {**attrs, "coordinates": auxiliary})

    def _region(self, number: int) -> list[range]:
        corner = [int(i) * n for i, n in zip(self._corner(number), self.block, strict=True)]
        return [
            range(start, min(start + step, length))
            for start, step, length in zip(corner, self.block, self.plan.shape, strict=True)
        ]

    def places(self, number: int) -> dict[str, tuple[slice, ...]]:
        """Where each of a block's arrays goes."""
        place = tuple(slice(indices.start, indices.stop) for indices in self._region(number))
        places = dict.fromkeys(self.plan.variables, place)
        # Blocks that share their samples leave them to the first.
        if not any(part.start for part in place[1:]):
            places |= dict.fromkeys(self.plan.sampled, place[:1])
        return places

    def piece(self, number: int) -> Piece:
        return Piece(self.plan.block(self._region(number)), self.places(number), self.dtypes)

    def _corner(self, number: int) -> tuple[Any, ...]:
        return np.unravel_index(number, self._grid) if self._grid else ()

    @cached_property
    def nbytes(self) -> int:
        """The size of the data without compression."""
        return sum(
            math.prod(self.plan.sizes[dim] for dim in variable.dims) * self.dtype(name).itemsize
            for name, variable in self.variables()
        )

    @property
    def computed_bytes(self) -> int:
        return self.plan.points * sum(self.dtypes[name].itemsize for name in self.plan.variables)

    def dtype(self, name: str) -> np.dtype:
        return self.dtypes[name] if name in self.dtypes else self.plan.coords[name].values.dtype

    def fingerprint(self) -> str:
        """Differs between any two runs whose blocks must not be mixed."""
        attrs = {
            **{key: value for key, value in self.plan.attrs.items() if key != ASKED},
            "ribsweep_spec": hashlib.sha256(self.plan.identity.encode()).digest(),
        }
        identity = (
            attrs,
            self.float32,
            self.compress,
            self.block,
            code_identity(),
        )
        return hashlib.sha256(repr(identity).encode()).hexdigest()[:16]


def fill(target: Any, variable: Variable) -> None:
    """Write a coordinate's values, if it has them ready, a stretch at a time."""
    dims, values, _ = variable
    if values is not None:
        for place in stretches(values.size) if dims else [...]:
            target[place] = np.asarray(values[place])
