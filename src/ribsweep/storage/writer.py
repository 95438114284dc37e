"""A sweep streamed into a file, resuming whatever an earlier run of it left."""

import contextlib
import logging
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ribsweep.engine.schedulers import Threads, open_scheduler
from ribsweep.errors import RequestError
from ribsweep.jit.runtime.cache import compile_seconds
from ribsweep.recipes.flags import FLAGS
from ribsweep.storage import disk
from ribsweep.storage.journal import Journal
from ribsweep.storage.layout import Layout
from ribsweep.storage.store import Store
from ribsweep.storage.workspace import Workspace, claim, explaining_failure

NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf")
DISK_BYTES_PER_SECOND = 500e6  # assumed in estimates


class Summary(NamedTuple):
    points: int
    resumed: int  # points that an earlier run had finished
    seconds: float  # without the compiling
    compiling: float
    flags: dict[str, int]


def is_zarr(output: Path) -> bool:
    if output.suffix.lower() not in (*NETCDF_SUFFIXES, ".zarr"):
        raise RequestError(f"The output {output} must end in .nc or .zarr.")
    return output.suffix.lower() == ".zarr"


def store_type(output: Path) -> type[Store]:
    """Each format's library is imported only for its own files."""
    if is_zarr(output):
        from ribsweep.storage.zarr_store import ZarrStore

        return ZarrStore
    from ribsweep.storage.netcdf import NetcdfStore

    return NetcdfStore


@contextlib.contextmanager
def _progress_bar(shown: bool, total: int, done: int) -> Iterator[Callable[[int], Any]]:
    if not shown:
        yield lambda points: None
        return
    from tqdm import tqdm

    columns, rows = shutil.get_terminal_size()  # tqdm draws nothing where a terminal claims 0 × 0
    look = {"unit": " points", "unit_scale": True, "ncols": columns or 80, "nrows": rows or 24}
    with tqdm(total=total, initial=done, leave=False, **look) as bar:
        yield bar.update


def write_layout(
    layout: Layout,
    output: Path,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Any = None,
    progress: bool = False,
    when_whole: Callable[[Path], None] = lambda path: None,
) -> Summary:
    """`when_whole` is called with the output while no other run can yet replace it."""
    is_zarr(output)
    started, stem = time.perf_counter(), layout.fingerprint()
    compiling = compile_seconds()
    advice = " Finished blocks are kept, and the same command carries on from them."
    with (
        claim(output, overwrite) as workspace,
        open_scheduler(scheduler, workers) as executor,
        explaining_failure(output, advice),
    ):
        path = workspace.path(stem, output.suffix)
        store = store_type(output)(path, layout)
        journal = _prepare(workspace, stem, store, layout)
        resumed = int(journal.totals[0])
        if store.workers_write:
            executor.check_sees(path)
        with (
            _progress_bar(progress, layout.plan.points, resumed) as advance,
            store.receiving() as receive,
            journal.recording(store.sync) as report,
        ):

            def deliver(number: int, result: Any) -> None:
                counts = receive(result)
                report(number, counts)
                advance(counts[0])

            left = map(int, np.flatnonzero(~journal.done))
            executor.run(store.task(), ((n, layout.piece(n)) for n in left), deliver)
        workspace.publish(store.finish())
        when_whole(workspace.output)
    flags = dict(zip(FLAGS.values(), journal.totals[1:].tolist(), strict=True))
    compiling = compile_seconds() - compiling
    seconds = time.perf_counter() - started - compiling
    return Summary(layout.plan.points, resumed, seconds, compiling, flags)


def _prepare(workspace: Workspace, stem: str, store: Store, layout: Layout) -> Journal:
    """Take up this sweep's leftovers, or lay out a new file."""
    record = workspace.path(stem, ".journal")
    resuming = record.exists() and record.stat().st_size > 0 and store.reopen()
    if not resuming:
        record.unlink(missing_ok=True)
    journal = Journal(record, layout.count, store.holds)
    needed = store.room_needed(1 - journal.totals[0] / layout.plan.points)
    # A refused run must not cost the leftovers of another, so they go only after the check.
    disk.check_room(workspace.output, needed - workspace.reclaimable(keep=stem))
    if workspace.clear(keep=stem):
        logging.getLogger("ribsweep").warning("Discarded another sweep's unfinished blocks.")
    if not resuming:
        store.create()
    return journal


def estimate_seconds(layout: Layout, workers: int | None = None) -> float:
    """The slower of computing, timed on points spread over the grid, and writing."""
    plan = layout.plan
    per_axis = max(2, round(20_000 ** (1 / max(1, sum(n > 1 for n in plan.shape)))))
    region = [
        range(min(n, per_axis)) if dim == "sample" else range(0, n, -(-n // per_axis))
        for dim, n in plan.sizes.items()
    ]
    block = replace(plan.block(region), shelf=None)
    for _ in range(2):  # the first pass compiles
        started = time.perf_counter()
        points = block.compute()["status"].size
        seconds = time.perf_counter() - started
    computing = seconds * plan.points / points / min(Threads(workers).threads, layout.count)
    return max(computing, layout.nbytes / DISK_BYTES_PER_SECOND)
