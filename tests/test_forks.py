"""A forked child works, whatever the other threads were doing."""

import os
import re

import pytest
from samples import ROOT, TUBE, python

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="no forks here")

PRELUDE = f"""
import os, signal, threading, time, traceback
import ribsweep as rs
from ribsweep import locks

TUBE = {TUBE!r}

def child_does(work):
    if (child := os.fork()) == 0:
        signal.alarm(120)  # ends one that hangs
        try:
            work()
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0

def holding(lock, then):
    held = threading.Event()
    def hold():
        with lock:
            held.set()
            then()
    thread = threading.Thread(target=hold)
    thread.start()
    held.wait()
    return thread
"""


def test_a_fork_waits_until_a_change_is_whole():
    code = """
from numba.core.compiler_lock import global_compiler_lock
from xarray.backends.locks import HDF5_LOCK
import ribsweep.jit.runtime.cache, ribsweep.storage.library_lock

for lock in (locks.new_lock(), global_compiler_lock, HDF5_LOCK):
    done = []
    holding(lock, lambda: (time.sleep(0.1), done.append(True)))
    child_does(lambda: (done[0], holding(lock, list).join()))
    holding(lock, list).join()
"""
    python(PRELUDE + code)


def test_a_child_works_though_every_lock_stays_held():
    code = """
import contextlib
import xarray as xr
from ribsweep.engine import sampling
from ribsweep.fluids import properties
from ribsweep.jit.runtime import cache
from ribsweep.storage.layout import Layout
from ribsweep.storage.library_lock import LibraryLock

def work():
    spec = dict(model="tube", inputs=TUBE | dict(method="webb"))
    assert abs(rs.run(spec, "out.nc", overwrite=True).R - 0.95 * 10**0.53) < 1e-12
    assert sampling.make_design(1, 4, "lhs").draw(0, 4).size == 4
    fluid = properties.open_fluid("Water")
    assert abs(fluid.exact(300.0, 1e5 / fluid.facts.unit_pressure, False)[0, 0] - 996.56) < 0.01
    fluid.table.tile_at(300.0, 1e5 / fluid.facts.unit_pressure)
    rs.write(xr.Dataset(dict(x=("a", [1, 2]))).chunk(), "lazy.nc", overwrite=True)

work()
locks.PATIENCE_SECONDS = 0.001
end, table = threading.Event(), properties.open_fluid("Water").table
of_a_property = getattr(Layout.block, "lock", contextlib.nullcontext())
ours = sampling._drawing, properties._lock, table._lock, cache._lock, LibraryLock()
for lock in (*ours, of_a_property):
    holding(lock, end.wait)
try:
    child_does(work)
finally:
    end.set()
"""
    python(PRELUDE + code)


def test_a_child_that_lives_on_does_not_keep_a_run_from_its_file():
    code = """
from ribsweep.engine.plan import Block

compute, (reader, writer) = Block.compute, os.pipe()

def forking(block):
    if os.fork() == 0:
        os.close(writer)
        os.read(reader, 1)  # until the parent ends
        os._exit(0)
    return compute(block)

Block.compute = forking
spec = dict(model="tube", inputs=dict(R=3, h_L=0.05, Re=1e5), outputs=["R"])
for compress in (False, True):
    print(float(rs.run(spec, f"{compress}.nc", compress=compress).R))
"""
    assert python(PRELUDE + code).split() == ["3.0", "3.0"]


def test_no_lasting_lock_is_made_in_another_way():
    lasting = re.compile(r"^(\w+|\s+self\..*) = .*threading\.R?Lock\(", re.M)
    found = {p.name for p in (ROOT / "src").rglob("*.py") if lasting.search(p.read_text("utf-8"))}
    assert found == {"library_lock.py"}  # which is guarded together with xarray's
