"""This source against another's, side by side: python -m benchmarks.versus OTHER/src

Each has a process of its own, and they take turns at each job.
"""

import functools
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import ribsweep as rs
from benchmarks import design, fluids, grids, long, unknowns
from benchmarks.boxes import ANNULI, GRIDS, RIBS
from benchmarks.timing import on_one_core, seconds

ROUNDS = 12


def in_memory():
    point = {name: ends[1] for name, ends in RIBS.items()}
    typed = {"method": "typed", "correlations": design.TYPED}
    found = {
        "Kobzar": design.points("tube", RIBS, 10**6),
        "Kobzar, with Pr": design.points("tube", RIBS, 10**6, Pr=0.71),
        "pooled, with Pr": design.points("tube", RIBS, 10**6, method="pooled", Pr=0.71),
        "typed, tube": design.points("tube", RIBS, **typed),
        "typed, annulus": design.points("annulus", RIBS | ANNULI, **typed),
        "one evaluate call": design.repeated(rs.evaluate, 50, "tube", **point),
        **{name: job for name, (job, _) in design.design_calls().items()},
        **{
            f"{fluid}, a state of its own": fluids.own_states(fluid)
            for fluid in ("Water", "Helium")
        },
        "a long water tube": unknowns.tubes(count=30_000, **long.WATER),
        "the helium pin": design.points("long_annulus", long.PIN_RIBS, 3000, **long.PIN),
    }
    for name, (box, inputs) in unknowns.FAILING.items():
        found[f"a tube that {name}"] = unknowns.tubes(box, 300, **inputs)
    for name, (model, box, fixed) in GRIDS.items():
        found[f"{name}, on a grid with 31 values of Re"] = grids.over_Re(model, box, **fixed)
    for name, model, friendly, wide, fixed in design.every_way():
        found[name] = design.points(model, friendly, 10**5, **fixed)
        found[f"{name}, wide box"] = design.points(model, wide, 10**5, **fixed)
    return {name: function for name, (function, _) in found.items()} | {
        "grid, Kobzar": functools.partial(grids.ours, method="kobzar_hassan3"),
        "grid, friction": grids.ours,
        "grid, pooled with Pr": functools.partial(grids.ours, method="pooled", Pr=0.71),
    }


def serve():
    found = in_memory()
    print("|".join(found), flush=True)
    for line in sys.stdin:
        print(seconds(found[line.strip()]), flush=True)


def report(name, pairs):
    ratio = statistics.median(ours / theirs for ours, theirs in pairs)
    print(f"{name:50}{ratio:6.2f} × the other's time", flush=True)


def compare_in_memory(sources):
    def start(source):
        command, pipe = [sys.executable, "-m", "benchmarks.versus"], subprocess.PIPE
        environment = os.environ | {"PYTHONPATH": source}
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)

    def ask(worker, name):
        print(name, file=worker.stdin, flush=True)
        return float(worker.stdout.readline())

    def both(name, swapped):
        """Whichever goes first may pay for pages that the other then finds ready."""
        times = {worker: ask(worker, name) for worker in ((ours, theirs), (theirs, ours))[swapped]}
        return times[ours], times[theirs]

    with start(sources[0]) as ours, start(sources[1]) as theirs:
        theirs.stdout.readline()
        for name in ours.stdout.readline().strip().split("|"):
            report(name, [both(name, number % 2) for number in range(ROUNDS + 1)][1:])


def compare_processes(sources, folder):
    from benchmarks import jobs  # it uses private names, which the other source may lack

    def run(source, points, cache):
        places = {"PYTHONPATH": source, "NUMBA_CACHE_DIR": str(folder / f"cache {cache}")}
        return jobs.run(folder, jobs.grid(points), **places)[0]

    report("a first run", [[run(source, 10**5, n) for source in sources] for n in range(5)])
    for name, points in (("a small run", 10**5), ("a run of 1e8 points", 10**8)):
        report(name, [[run(source, points, 0) for source in sources] for _ in range(5)])


if __name__ == "__main__":
    if len(sys.argv) == 1:
        serve()
    else:
        both = [str(Path(rs.__file__).parents[1]), sys.argv[1]]
        with on_one_core():
            compare_in_memory(both)
        with tempfile.TemporaryDirectory() as scratch:
            compare_processes(both, Path(scratch))
