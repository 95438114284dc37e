"""The cost of a point on one core, beside the other ways to compute it."""

import ctypes
import functools
import shutil
import subprocess
from pathlib import Path

import numba
import numpy as np

import ribsweep as rs
from benchmarks.timing import Figure, best_times
from tests import independent_models as independent

POINTS, ROUNDS = 1_000_000, 7
RIBS = {"p_h": (4, 20), "h_b": (0.5, 4), "h_L": (0.01, 0.2), "Re": (1e5, 1e6)}
CABLES = {"D_cable": (3, 4.4), "pitch": (1, 3), "wire_height": (0.05, 0.15), "Re": (500, 1e4)}


def draw(box):
    random = np.random.default_rng(0)
    return {name: random.uniform(*ends, POINTS) for name, ends in box.items()}


def compile_peer(folder):
    """The published algorithm in C, or None without a compiler."""
    compiler, source = shutil.which("cc"), Path(__file__).with_name("kobzar_peer.c")
    if compiler is None:
        return None
    code, library = folder / "peer.o", folder / "peer.so"
    try:
        flags = ["-O3", "-march=native", "-ffast-math", "-fPIC"]
        subprocess.run([compiler, *flags, "-c", source, "-o", code], check=True)
        # Linked without -ffast-math, which would change this process's handling of subnormals.
        subprocess.run([compiler, "-shared", code, "-o", library, "-lm"], check=True)
    except subprocess.CalledProcessError:
        return None
    kobzar = ctypes.CDLL(str(library)).kobzar

    def run(**inputs):
        R = np.empty_like(inputs["Re"])
        pointers = (ctypes.c_void_p(array.ctypes.data) for array in (*inputs.values(), R))
        kobzar(ctypes.c_long(R.size), *pointers)
        return np.where(R == 0, np.nan, R)

    return run


def per_point(function, **fixed):
    def run(**inputs):
        rows = np.transpose(list(inputs.values())).tolist()
        return np.array([function(**dict(zip(inputs, row, strict=True)), **fixed) for row in rows])

    return run


def through_evaluate(model, output, **fixed):
    return lambda **inputs: rs.evaluate(model, **inputs, **fixed)[output].values


@numba.njit
def scalar_loop(p_h, h_b, h_L, Re):
    R = np.empty_like(Re)
    for i in range(Re.size):
        R[i] = rs.scalar.tube_roughness(rs.scalar.tube(p_h[i], h_b[i], h_L[i], Re[i]), h_L[i])
    return R


def contenders(folder):
    """For each problem its inputs, and each way to solve it with the points it is timed on."""

    def solvers(model, output, reference_points, **fixed):
        slow = through_evaluate(model, output, solver="reference", **fixed)
        return {
            "fast": (through_evaluate(model, output, **fixed), POINTS),
            "reference": (slow, reference_points),
        }

    tube = solvers("tube", "R", 10_000) | {
        "plain Python": (per_point(independent.kobzar_published), 300),
        "scalar kernel in njit": (scalar_loop, 100_000),
        "fast, with Pr": (through_evaluate("tube", "R", Pr=0.71), POINTS),
    }
    if peer := compile_peer(folder):
        tube["tuned C"] = (peer, 20_000)
    annuli, pipe = (
        draw(RIBS | {"radius_ratio": (0.2, 0.9)}),
        {"D_pipe": 10.25, "helix_factor": 0.89},
    )
    return {
        "Kobzar": (draw(RIBS), tube),
        "hall annulus": (
            annuli,
            solvers("annulus", "f_darcy", 20_000, split="hall")
            | {"SciPy": (per_point(independent.annulus_hall), 500)},
        ),
        "default annulus": (
            annuli,
            solvers("annulus", "f_darcy", 5000) | {"SciPy": (per_point(independent.annulus), 500)},
        ),
        "cable c": (
            draw(CABLES),
            solvers("cable", "f_darcy", 5000, config="c", **pipe)
            | {"SciPy": (per_point(independent.cable_cradled, **pipe), 50)},
        ),
    }


def measure(folder):
    rivals, counts = {}, {}
    for problem, (inputs, ways) in contenders(folder).items():
        expected = ways["fast"][0](**inputs)
        for way, (function, count) in ways.items():
            name = f"{problem}: {way}"
            rivals[name] = functools.partial(function, **{n: v[:count] for n, v in inputs.items()})
            counts[name] = count
            if np.nanmedian(np.abs(rivals[name]() / expected[:count] - 1)) > 1e-4:
                raise RuntimeError(f"{name} computes something else")
    grid = rs.sweep("tube", **{name: rs.Range(*ends, num=32) for name, ends in RIBS.items()})
    rivals["Kobzar: fast, on a grid"] = lambda: grid.persist(scheduler="synchronous")
    counts["Kobzar: fast, on a grid"] = grid.R.size
    point = {name: ends[1] for name, ends in RIBS.items()}
    rivals["one scalar evaluate call"] = lambda: [rs.evaluate("tube", **point) for _ in range(100)]
    counts["one scalar evaluate call"] = 100

    cost = {name: 1e9 * s / counts[name] for name, s in best_times(rivals, ROUNDS).items()}
    for name, nanoseconds in cost.items():
        yield Figure(name, nanoseconds, "ns")
    for slower, faster, target in (
        ("Kobzar: reference", "Kobzar: fast", "≥ 150"),
        ("Kobzar: tuned C", "Kobzar: fast", "≥ 40"),
        ("Kobzar: tuned C", "Kobzar: fast, on a grid", "goal 100"),
        ("Kobzar: plain Python", "Kobzar: fast", ""),
        ("hall annulus: fast", "Kobzar: fast", "≤ 3"),
        ("default annulus: fast", "Kobzar: fast", "≤ 8"),
        ("cable c: fast", "Kobzar: fast", "≤ 8"),
    ):
        if slower in cost:
            yield Figure(f"{slower} / {faster}", cost[slower] / cost[faster], "×", target)
