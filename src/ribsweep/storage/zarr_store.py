"""Zarr, with one chunk for each block, so that workers write side by side.

The store is in Zarr's format 2, whose text and consolidated metadata every reader understands.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr

from ribsweep.engine.blocks import block_shape
from ribsweep.errors import RunError
from ribsweep.storage import disk
from ribsweep.storage.journal import Tally, tally
from ribsweep.storage.layout import Layout, Piece, fill


def _chunk_name(place: tuple[slice, ...], chunks: tuple[int, ...]) -> str:
    return ".".join(str(part.start // n) for part, n in zip(place, chunks, strict=False)) or "0"


def _write(path: Path, piece: Piece) -> Tally:
    arrays = piece.compute()
    for name, values in arrays.items():
        place = piece.places[name]
        array = zarr.open_array(path / name, mode="r+", zarr_format=2)
        # Otherwise Zarr leaves out a chunk of zeros, such as the status of a faultless block.
        array.with_config({"write_empty_chunks": True})[place] = values
        disk.sync(path / name / _chunk_name(place, array.chunks))
    return tally(arrays["status"])


def _for_json(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in attrs.items()
    }


def create_array(
    group: Any,
    name: str,
    sizes: Mapping[Any, int],
    dtype: np.dtype,
    block: tuple[int, ...],
    attrs: Mapping[str, Any],
    packer: Any,
) -> Any:
    attrs = {**attrs, "_ARRAY_DIMENSIONS": list(sizes)}
    # A lost chunk must not read as zeros.
    missing = attrs.pop("_FillValue", np.nan if dtype.kind == "f" else None)
    return group.create_array(
        name,
        shape=tuple(sizes.values()),
        dtype=dtype,
        chunks=block,
        compressors=packer,
        fill_value=missing,
        attributes=_for_json(attrs),
        config={"write_empty_chunks": True},
    )


class ZarrStore:
    workers_write = True

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def room_needed(self, share_left: float) -> float:
        return self.layout.nbytes * share_left

    def create(self) -> None:
        self._lay_out(self.path)

    def _lay_out(self, path: Path) -> None:
        plan = self.layout.plan
        group = zarr.open_group(path, mode="w", zarr_format=2, attributes=_for_json(plan.attrs))
        packer = numcodecs.Blosc("zstd", 1) if self.layout.compress else None
        for name, described in self.layout.variables():
            dims, values, attrs = described
            sizes = {dim: plan.sizes[dim] for dim in dims}
            block = (
                self.layout.block[: len(dims)] if values is None else block_shape([*sizes.values()])
            )
            dtype = self.layout.dtype(name)
            fill(create_array(group, name, sizes, dtype, block, attrs, packer), described)
        zarr.consolidate_metadata(path, zarr_format=2)
        disk.sync_tree(path)

    def reopen(self) -> bool:
        """A purge of scratch space takes single files, so all but the blocks is laid out anew."""
        fresh = self.path.with_suffix(".fresh")
        self._lay_out(fresh)
        for file in [path for path in fresh.rglob("*") if path.is_file()]:
            target = self.path / file.relative_to(fresh)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        disk.remove(fresh)
        return True

    def holds(self, number: int) -> bool:
        places, block = self.layout.places(number), self.layout.block
        for name, place in places.items():
            size = math.prod(block[: len(place)]) * self.layout.dtypes[name].itemsize
            try:
                with (self.path / name / _chunk_name(place, block)).open("rb") as chunk:
                    # Blosc's header has the length of the compressed chunk.
                    size = (
                        int.from_bytes(chunk.read(16)[12:], "little")
                        if self.layout.compress
                        else size
                    )
                    if not 0 < size == chunk.seek(0, 2):
                        return False
            except FileNotFoundError:
                return False
        return True

    def task(self) -> Callable[[Piece], Any]:
        return functools.partial(_write, self.path)

    @contextlib.contextmanager
    def receiving(self) -> Iterator[Callable[[Any], Tally]]:
        yield tuple

    def sync(self) -> None:
        for name in self.layout.dtypes:
            disk.sync(self.path / name)

    def finish(self) -> Path:
        for torn in self.path.glob("*/*.partial"):  # what Zarr was writing when a run was killed
            torn.unlink()
        self.reopen()
        if not all(map(self.holds, range(self.layout.count))):
            raise RunError(
                f"Chunks have vanished from {self.path}. The same command makes them anew."
            )
        self.sync()
        return self.path
