"""Arrays that a sweep's blocks are computed straight into, so that dask need not join them.

The join would take as long as computing a cheap sweep, and twice its memory.
"""

import weakref
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from dask.array.core import finalize

_open: "weakref.WeakValueDictionary[Hashable, Destination]" = weakref.WeakValueDictionary()


class Destination:
    """For one variable in one computation, which keeps it alive. Other processes never see it."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self._shape, self._dtype = shape, dtype
        # Threads share these by setdefault, which needs no lock.
        self._made: dict[str, np.ndarray] = {}
        self._taken: dict[Hashable, object] = {}

    def __reduce__(self) -> tuple:
        return Destination, (self._shape, self._dtype)

    @classmethod
    def open(cls, key: Hashable, shape: tuple[int, ...], dtype: np.dtype) -> "Destination":
        _open[key] = destination = cls(shape, dtype)
        return destination

    def take(self, region: tuple[slice, ...]) -> np.ndarray | None:
        """Each region is given out once, so two computations never share one."""
        corner, claim = tuple(part.start for part in region), object()
        if self._taken.setdefault(corner, claim) is not claim:
            return None
        array = self._made.get("array")
        if array is None:
            array = self._made.setdefault("array", np.empty(self._shape, self._dtype))
        view = array[region]
        return view if view.flags.c_contiguous else None

    def join(self, blocks: Any) -> Any:
        """In place of dask's own last step, which it takes if a block is elsewhere."""
        array = self._made.pop("array", None)
        if array is not None and all(block.base is array for block in _each(blocks)):
            return array
        return finalize(blocks)


def _each(blocks: Any) -> Iterator[Any]:
    """Dask nests them in lists or in tuples, by its version."""
    for item in blocks:
        yield from _each(item) if isinstance(item, list | tuple) else [item]


def place_for(key: Hashable, region: tuple[slice, ...]) -> np.ndarray | None:
    """Where a block is to go, if its whole array is being computed in this process."""
    destination = _open.get(key)
    return destination.take(region) if destination else None


def join(blocks: Any, destination: Destination) -> Any:
    return destination.join(blocks)
