"""The cost of a point on one core, beside the other ways to compute it."""

import ctypes
import functools
import importlib.util
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np

import ribsweep as rs
from benchmarks.boxes import ANNULI, CABLES, GRIDS, PIPE, RIBS, draw
from benchmarks.grids import over_Re
from benchmarks.timing import Figure, costs
from ribsweep.jit.tracing.lanes import HAS_AVX512
from tests import independent_models as independent

POINTS, ROUNDS = 1_000_000, 9


def compile_peer(name, folder, processor="native"):
    """A rival in C, or None without a compiler."""
    compiler, source = shutil.which("cc"), Path(__file__).with_name(f"{name}.c")
    if compiler is None:
        return None
    code, library = (folder / f"{name}-{processor}.{end}" for end in ("o", "so"))
    try:
        flags = ["-O3", f"-march={processor}", "-ffast-math", "-fopenmp-simd", "-fPIC"]
        flags += ["-mprefer-vector-width=512"] if platform.machine() == "x86_64" else []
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
        return R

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
    for name, count in (("published", 20_000), ("vectorised", POINTS)):
        if peer := compile_peer(f"kobzar_{name}", folder):
            tube[f"{name} C"] = (peer, count)
    annuli = draw(RIBS | ANNULI, POINTS)
    return {
        "Kobzar": (draw(RIBS, POINTS), tube),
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
            draw(CABLES, POINTS),
            solvers("cable", "f_darcy", 5000, config="c", **PIPE)
            | {"SciPy": (per_point(independent.cable_cradled, **PIPE), 50)},
        ),
    }


def jax_rivals(inputs):
    """JAX gets its inputs ready in its own arrays, and keeps its results there."""
    import jax

    from benchmarks import kobzar_jax

    arrays = [jax.numpy.asarray(values) for values in inputs.values()]
    ours = rs.gradient("tube", "f_darcy", "p_h", **inputs)
    for theirs, name in (
        (kobzar_jax.roughness(*arrays), "R"),
        (kobzar_jax.friction_and_slopes(*arrays)[1], "d_f_darcy_d_p_h"),
    ):
        if np.nanmedian(np.abs(np.asarray(theirs) / ours[name].values - 1)) > 1e-8:
            raise RuntimeError("JAX computes something else")
    f, x = rs.function("tube", ["p_h", "h_L"], "f_darcy", h_b=1, Re=2e5), np.array([10, 0.05])

    def one_call():
        value, gradient = kobzar_jax.value_and_gradient(x)
        return float(value), np.asarray(gradient)

    return {
        "Kobzar: JAX": (lambda: kobzar_jax.roughness(*arrays).block_until_ready(), POINTS),
        "gradient: JAX": (
            lambda: jax.block_until_ready(kobzar_jax.friction_and_slopes(*arrays)),
            POINTS,
        ),
        "gradient: fast": (lambda: rs.gradient("tube", "f_darcy", list(inputs), **inputs), POINTS),
        "one call with a gradient: JAX": (lambda: [one_call() for _ in range(1000)], 1000),
        "one call with a gradient: fast": (
            lambda: [(f(x), f.jacobian(x)) for _ in range(1000)],
            1000,
        ),
    }


def measure(folder):
    rivals = {}
    for problem, (inputs, ways) in contenders(folder).items():
        expected = ways["fast"][0](**inputs)
        for way, (function, count) in ways.items():
            job = functools.partial(function, **{n: v[:count] for n, v in inputs.items()})
            rivals[f"{problem}: {way}"] = job, count
            if np.nanmedian(np.abs(job() / expected[:count] - 1)) > 1e-4:
                raise RuntimeError(f"{problem}: {way} computes something else")
    for problem, (model, box, fixed) in GRIDS.items():
        rivals[f"{problem}: fast, on a grid"] = over_Re(model, box, **fixed)
    point = {name: ends[1] for name, ends in RIBS.items()}
    rivals["one scalar evaluate call"] = (
        lambda: [rs.evaluate("tube", **point) for _ in range(100)],
        100,
    )
    if importlib.util.find_spec("jax"):
        rivals |= jax_rivals(draw(RIBS, POINTS))

    cost = costs(rivals, ROUNDS)
    for name, nanoseconds in cost.items():
        yield Figure(name, nanoseconds, "ns")
    for slower, faster, target in (
        ("Kobzar: vectorised C", "Kobzar: fast", "goal 3"),
        ("Kobzar: published C", "Kobzar: fast", "≥ 40"),
        ("Kobzar: JAX", "Kobzar: fast", ""),
        ("gradient: JAX", "gradient: fast", ""),
        ("one call with a gradient: JAX", "one call with a gradient: fast", ""),
        ("Kobzar: reference", "Kobzar: fast", "≥ 150"),
        ("Kobzar: plain Python", "Kobzar: fast", ""),
        ("hall annulus: fast", "Kobzar: fast", "≤ 3"),
        ("default annulus: fast", "Kobzar: fast", "≤ 8"),
        ("cable c: fast", "Kobzar: fast", "≤ 8"),
        ("Kobzar: fast, on a grid", "Kobzar: fast", "≤ 0.6, goal 0.4"),
        *((f"{name}: fast, on a grid", f"{name}: fast", "") for name in list(GRIDS)[1:]),
    ):
        if slower in cost:
            yield Figure(f"{slower} / {faster}", cost[slower] / cost[faster], "×", target)


def with_avx2(folder):
    """Most laptops lack AVX-512, so both sides are built for one of those, in a new process."""
    if HAS_AVX512 and shutil.which("cc"):
        features = "+sse,+sse2,+sse3,+ssse3,+sse4.1,+sse4.2,+avx,+avx2,+fma,+f16c,+bmi,+bmi2"
        laptop = os.environ | {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": features}
        said = subprocess.check_output([sys.executable, "-m", __name__, folder], env=laptop)
        ours, theirs = map(float, said.split())
        yield Figure("Kobzar with AVX2 only: fast", ours, "ns")
        yield Figure("Kobzar with AVX2 only: vectorised C / fast", theirs / ours, "×", "goal 3")


if __name__ == "__main__":
    peer = compile_peer("kobzar_vectorised", Path(sys.argv[1]), "haswell")
    tubes = draw(RIBS, POINTS)
    pair = enumerate((through_evaluate("tube", "R"), peer))
    print(*costs({n: (functools.partial(f, **tubes), POINTS) for n, f in pair}, ROUNDS).values())
