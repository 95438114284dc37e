"""Long channels, beside one cross-section and beside SciPy with CoolProp."""

import math

import numpy as np
from scipy.integrate import solve_ivp

import ribsweep as rs
from benchmarks.boxes import draw
from benchmarks.design import points, repeated
from benchmarks.timing import Figure, costs, process
from ribsweep import Range
from tests.independent_channel import webb

TUBE = {"method": "webb", "diameter": 0.02}
RIBS = {"p_h": (10, 20), "h_L": (0.02, 0.08)}
TUBES = RIBS | {"mass_flow": (0.3, 0.8), "inlet_temperature": (285, 310), "length": (2, 8)}
WATER = {
    "fluid": "Water",
    "inlet_pressure": 2e6,
    "outer_temperature": 363,
    "outer_resistance": 2e-4,
}
PIN_RIBS = {"p_h": (5, 15), "h_L": (0.03, 0.1)}
AIR = {
    "fluid": "Air",
    "inlet_temperature": 300,
    "inlet_pressure": 3e5,
    "heat_flux": 1e5,
    "length": 1,
}
PIN = {
    **{"method": "pooled", "D_inner": 0.008, "D_outer": 0.014, "h_b": 1, "length": 1},
    **{"fluid": "Helium", "inlet_temperature": 550, "inlet_pressure": 8e6, "mass_flow": 0.04},
    "define": {"heat_flux": "1.5e6 * cos(pi * (position - 0.5) / 1.2)"},
}


def by_scipy(state, p_h, h_L, mass_flow, inlet_temperature, length):
    """The same balances, with the loosest tolerance that gives 1e-5. It finds no peak or flag."""
    from CoolProp import PT_INPUTS

    flux = mass_flow / (math.pi * 1e-4)

    def rates(_, y):
        T = inlet_temperature + y[0]
        state.update(PT_INPUTS, WATER["inlet_pressure"] - y[1], T)
        rho, mu, cp = state.rhomass(), state.viscosity(), state.cpmass()
        beta, kappa = state.isobaric_expansion_coefficient(), state.isothermal_compressibility()
        friction, St = webb(flux * 0.02 / mu, mu * cp / state.conductivity(), p_h, h_L)
        heat = math.pi * 0.02 * (WATER["outer_temperature"] - T) / (1 / (St * flux * cp) + 2e-4)
        square = (flux / rho) ** 2
        a, b = cp + square * beta, (1 - T * beta) / rho - square * kappa
        c, d, drag = rho * square * beta, 1 - rho * square * kappa, friction * rho * square / 0.04
        scale = 1 / (a * d - b * c)
        return (
            (heat / mass_flow * d + b * drag) * scale,
            (c * heat / mass_flow + a * drag) * scale,
            heat,
        )

    return solve_ivp(rates, (0, length), [0, 0, 0], rtol=1e-5, atol=[1e-5, 1e-2, 1e-2]).y[:, -1]


def warm():
    from CoolProp import AbstractState

    state, tubes = AbstractState("HEOS", "Water"), draw(TUBES, 30)
    rows = np.transpose(list(tubes.values())).tolist()
    ours = rs.evaluate("long_tube", **tubes, **TUBE, **WATER).heat_rate
    if abs(np.array([by_scipy(state, *row)[2] for row in rows]) / ours - 1).max() > 1e-5:
        raise RuntimeError("SciPy computes something else")
    section = RIBS | {"mass_flow": (0.3, 0.8), "temperature": (285, 340)}
    choking = points("long_tube", RIBS | {"mass_flow": (0.02, 0.105)}, 10_000, **TUBE, **AIR)
    limit, box = {"pressure_drop": (None, 1.5e5)}, {n: Range(*ends) for n, ends in PIN_RIBS.items()}
    best = ("long_annulus", None, "peak_wall_temperature", limit)
    cost = costs(
        {
            "a local point": points("tube", section, fluid="Water", heat_flux=1e5, **TUBE),
            "a long water tube": points("long_tube", TUBES, 30_000, **TUBE, **WATER),
            "the same by solve_ivp": (lambda: [by_scipy(state, *row) for row in rows], len(rows)),
            "the helium pin": points("long_annulus", PIN_RIBS, 3000, **PIN),
            "air tubes, some of which choke": choking,
            "one optimize of the pin": repeated(rs.optimize, 1, *best, allow="Pr", **box, **PIN),
        },
        5,
    )
    yield from (Figure(name, nanoseconds / 1000, "µs") for name, nanoseconds in cost.items())
    yield Figure("the share that chokes", 100 * float((choking[0]().status == 4).mean()), "%")
    tube = cost["a long water tube"]
    yield Figure(
        "a long water tube / a local point", tube / cost["a local point"], "×", "≤ 60, goal 30"
    )
    yield Figure("solve_ivp / ours", cost["the same by solve_ivp"] / tube, "×", "≥ 300, goal 1,000")


def cold(folder):
    start, cache = "from benchmarks.long import *; ", str(folder / "long-cache")
    for name, code in {
        "long water tube": "points('long_tube', TUBES, 100, **TUBE, **WATER)[0]()",
        "helium pin after that": "rs.evaluate('long_annulus', p_h=9, h_L=0.05, **PIN)",
    }.items():
        first, second = (process("-c", start + code, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
        yield Figure(f"first {name}: compiling and tabulating", first - second, "s")
    for count in (4 * 10**6, 2 * 10**7):  # several blocks for each thread
        box = "**{name: Range(*ends) for name, ends in TUBES.items()}"
        code = f"rs.write(rs.sample('long_tube', {count}, {box}, **TUBE, **WATER), "
        code += f"{str(folder / 'long.nc')!r}, True)"
        _, memory = process("-c", start + code, NUMBA_CACHE_DIR=cache)
        yield Figure(f"{count:.0e} long tubes to a file: peak memory", memory, "MiB")
