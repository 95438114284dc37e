"""Timing on a noisy machine: rivals take turns, and each keeps its best time."""

import contextlib
import json
import os
import subprocess
import sys
import time
from typing import NamedTuple


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    target: str = ""


def seconds(function):
    started = time.perf_counter()
    function()
    return time.perf_counter() - started


def best_times(rivals, rounds):
    """Seconds for each of the named functions, after a first call that warms it."""
    times = {name: [] for name in rivals}
    for _ in range(rounds + 1):
        for name, function in rivals.items():
            times[name].append(seconds(function))
    return {name: min(taken[1:]) for name, taken in times.items()}


def costs(jobs, rounds):
    """Nanoseconds for each item, from named pairs of a function and the items that it does."""
    times = best_times({name: function for name, (function, _) in jobs.items()}, rounds)
    return {name: 1e9 * times[name] / count for name, (_, count) in jobs.items()}


@contextlib.contextmanager
def on_one_core():
    """Threads that start meanwhile, as JAX's do, stay on that core."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
    if cores:
        os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        if cores:
            os.sched_setaffinity(0, cores)


# A child's peak memory starts at its parent's, so a small process stands between us and it.
_LAUNCHER = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
per_MiB = 2**20 if sys.platform == "darwin" else 2**10
print(json.dumps([time.perf_counter() - started, peak / per_MiB]))
"""


def process(*arguments, **environment):
    """Seconds and peak MiB of a whole Python process."""
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | environment))
