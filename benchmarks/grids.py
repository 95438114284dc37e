"""A correlation on a whole grid, in memory, beside a few lines of NumPy or JAX."""

import functools
import importlib.util
import itertools

import numpy as np

import ribsweep as rs
from benchmarks.timing import Figure, costs

AXES = {
    "p_h": np.linspace(4, 20, 161),
    "h_b": np.linspace(0.5, 4, 29),
    "h_L": np.linspace(0.01, 0.2, 48),
    "Re": np.geomspace(1e5, 1e6, 31),
}
SHAPE = tuple(axis.size for axis in AXES.values())
POINTS, ROUNDS, PR = int(np.prod(SHAPE)), 7, 0.71
OUTPUTS = {"friction": ["R", "f_darcy"], "with St": ["R", "f_darcy", "St"]}
TARGETS = {"friction": "≥ 0.9, goal 1.5", "with St": "≥ 1.2, goal 2.5"}


def broadcasting(xp, with_heat, p_h, h_b, h_L, Re):
    """Baumann and Rehme with one flag, where we set a dozen. R and f are not yet spread."""
    R_0 = 18.5 * h_b**-0.9475 * p_h ** (-1.143 * h_b**-0.147)
    R_0 = R_0 + 0.33 * h_b**0.1483 * p_h ** (0.758 * h_b**-0.11)
    R = R_0 * (2.9 + h_L * (1.49 - 1.972 * h_L)) / 2.9
    profile = -2.5 * xp.log(h_L) - 3.75
    u_star = 1 / (profile + R)
    h_plus = (0.5 * h_L * u_star) * Re
    found = [R, 8 * u_star**2, (h_plus < 100).astype("u1") * 2]
    if with_heat:
        found.append(u_star / (4.5 * PR**0.57 * h_plus**0.28 + profile))
    return found


def crossed(order):
    return dict(zip(order, np.ix_(*(AXES[name] for name in order)), strict=True))


def with_numpy(with_heat, order):
    found = broadcasting(np, with_heat, **crossed(order))
    return [np.broadcast_to(x, found[2].shape).copy() for x in found[:2]] + found[2:]


def with_jax(with_heat):
    import jax

    jax.config.update("jax_enable_x64", True)

    @jax.jit
    def compiled(axes):
        return [
            jax.numpy.broadcast_to(x, SHAPE) for x in broadcasting(jax.numpy, with_heat, **axes)
        ]

    axes = {name: jax.numpy.asarray(values) for name, values in crossed(AXES).items()}
    return lambda: jax.block_until_ready(compiled(axes))


def ours(order=AXES, method="baumann_rehme", **more):
    axes = {name: AXES[name] for name in order}
    return rs.sweep("tube", method=method, **axes, **more).compute(scheduler="synchronous")


def over_Re(model, box, **fixed):
    """A job on a grid of about four million points, with 31 values of Re, and its size."""
    length = round((4e6 / 31) ** (1 / (len(box) - 1)))
    axes = {name: np.linspace(*ends, length) for name, ends in box.items() if name != "Re"}
    grid = functools.partial(rs.sweep, model, **axes, Re=np.geomspace(*box["Re"], 31), **fixed)
    return lambda: grid().compute(scheduler="synchronous"), 31 * length ** len(axes)


def filling(count):
    return [np.ones(POINTS) for _ in range(count)], np.ones(POINTS, "u1")


def measure():
    for name, outputs in OUTPUTS.items():
        with_heat = "St" in outputs
        job = functools.partial(ours, outputs=outputs, **({"Pr": PR} if with_heat else {}))
        if not np.allclose(job()[outputs[-1]], with_numpy(with_heat, AXES)[1 + 2 * with_heat]):
            raise RuntimeError("NumPy computes something else")
        rivals = {
            "filling the arrays": functools.partial(filling, len(outputs)),
            "NumPy": functools.partial(with_numpy, with_heat, AXES),
            "ours": job,
        }
        rivals |= {"JAX": with_jax(with_heat)} if importlib.util.find_spec("jax") else {}
        cost = costs({way: (function, POINTS) for way, function in rivals.items()}, ROUNDS)
        yield from (Figure(f"grid, {name}: {way}", cost[way], "ns") for way in rivals)
        ratios = []
        for order in itertools.permutations(AXES):
            pair = functools.partial(with_numpy, with_heat, order), functools.partial(job, order)
            cost = costs({way: (function, POINTS) for way, function in enumerate(pair)}, ROUNDS)
            ratios.append(cost[0] / cost[1])
        for words, ratio in (("usual", ratios[0]), ("worst", min(ratios)), ("best", max(ratios))):
            yield Figure(f"grid, {name}: NumPy / ours, {words} order", ratio, "×", TARGETS[name])
    pooled = functools.partial(ours, method="pooled", Pr=PR)
    yield Figure("grid, pooled with Pr", costs({0: (pooled, POINTS)}, ROUNDS)[0], "ns")
