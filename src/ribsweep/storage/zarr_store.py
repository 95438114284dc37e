"""Zarr, with one chunk for each block, so that workers write side by side.

The store is in Zarr's format 2, whose text and consolidated metadata every reader understands.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numcodecs
import numpy as np
import zarr

from ribsweep.engine.blocks import block_shape
from ribsweep.storage import disk
from ribsweep.storage.journal import Tally, tally
from ribsweep.storage.layout import Layout, Piece, fill


def _write(path: Path, piece: Piece) -> Tally:
    arrays = piece.compute()
    for name, values in arrays.items():
        place = piece.places[name]
        array = zarr.open_array(path / name, mode="r+", zarr_format=2)
        # Otherwise Zarr leaves out a chunk of zeros, such as the status of a faultless block.
        array.with_config({"write_empty_chunks": True})[place] = values
        corner = tuple(part.start // n for part, n in zip(place, array.chunks, strict=True))
        disk.sync(path / name / array.metadata.encode_chunk_key(corner))
    return tally(arrays["status"])


def _for_json(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: v.tolist() if isinstance(v, np.ndarray | np.generic) else v for k, v in attrs.items()
    }


class ZarrStore:
    workers_write = True

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path, self.layout = path, layout

    def room_needed(self, share_left: float) -> float:
        return self.layout.nbytes * share_left

    def create(self) -> None:
        plan = self.layout.plan
        group = zarr.open_group(
            self.path, mode="w", zarr_format=2, attributes=_for_json(plan.attrs)
        )
        packer = numcodecs.Blosc("zstd", 1) if self.layout.compress else None
        for name, described in self.layout.variables():
            dims, values, attrs = described
            shape = tuple(plan.sizes[dim] for dim in dims)
            array = group.create_array(
                name,
                shape=shape,
                dtype=self.layout.dtype(name),
                chunks=self.layout.block[: len(dims)] if values is None else block_shape(shape),
                compressors=packer,
                fill_value=None,
                attributes=_for_json({**attrs, "_ARRAY_DIMENSIONS": list(dims)}),
                config={"write_empty_chunks": True},
            )
            fill(array, described)
        zarr.consolidate_metadata(self.path, zarr_format=2)
        disk.sync_tree(self.path)

    def is_intact(self) -> bool:
        return all((self.path / name / ".zarray").exists() for name in self.layout.dtypes)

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
        return self.path
