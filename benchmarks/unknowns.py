"""Tubes that fail, and inputs that follow from equations, beside plain tubes and beside SciPy."""

import numpy as np
from scipy.optimize import brentq

import ribsweep as rs
from benchmarks import boxes
from benchmarks.boxes import draw
from benchmarks.design import points, repeated
from benchmarks.long import TUBE, TUBES, WATER, by_scipy
from benchmarks.timing import Figure, costs
from ribsweep import Range

SOUND, LOW = "a sound tube", WATER | {"inlet_pressure": 3e5}
LONG = TUBES | {"length": (5, 10)}
FAILING = {
    "runs out of pressure": (LONG | {"mass_flow": (1.6, 3)}, LOW),
    "freezes": (LONG, WATER | {"outer_temperature": 200}),
    "boils": (LONG, LOW | {"outer_temperature": 700}),
    "chokes": (TUBES | {"mass_flow": (0.08, 0.14)}, LOW | {"fluid": "Air"}),
}
HEATER = {"p_h": 10, "h_L": 0.05, "inlet_temperature": 293.15, **TUBE, **LOW}


def without(box, *names):
    return {name: ends for name, ends in box.items() if name not in names}


def flow(low, high, loss="0.3 bar"):
    return {"mass_flow": rs.Unknown(low, high, such_that=f"pressure_drop = {loss}")}


def tubes(box=TUBES, count=5000, **inputs):
    return points("long_tube", without(box, *inputs), count, **TUBE, **inputs)


def failures():
    space = {"length": Range(0.5, 10), "mass_flow": Range(0.1, 2)}
    duty = {"heat_rate": (6e4, None), "pressure_drop": (None, 3e4)}
    shortest = repeated(rs.optimize, 1, "long_tube", None, "length", duty, **space, **HEATER)
    jobs = {name: tubes(box, **inputs) for name, (box, inputs) in FAILING.items()}
    cost = costs({SOUND: tubes(count=30_000, **WATER), "shortest": shortest} | jobs, 3)
    for name in FAILING:
        yield Figure(f"a tube that {name} / {SOUND}", cost[name] / cost[SOUND], "×", "≤ 10, goal 3")
    yield Figure("the shortest tube for a duty, at 3 bar", cost["shortest"] / 1e9, "s", "≤ 3")


def flow_by_scipy(state, p_h, h_L, inlet_temperature, length):
    def miss(mass_flow):
        return by_scipy(state, p_h, h_L, mass_flow, inlet_temperature, length)[1] - 3e4

    return brentq(miss, 0.05, 2, rtol=1e-6)


def unknowns():
    from CoolProp import AbstractState

    state, few = AbstractState("HEOS", "Water"), without(draw(TUBES, 5), "mass_flow")
    rows = np.transpose(list(few.values())).tolist()
    ours = rs.evaluate("long_tube", **few, **TUBE, **WATER, **flow(0.05, 2)).mass_flow
    if abs(np.array([flow_by_scipy(state, *row) for row in rows]) / ours - 1).max() > 1e-4:
        raise RuntimeError("SciPy computes something else")
    length = {"length": rs.Unknown(0.5, 10, such_that="heat_rate = 45 kW")}
    given = without(draw(TUBES, 2000), "mass_flow") | TUBE | LOW | {"mass_flow": Range(0.05, 2)}
    jobs = {
        "the flow at 0.3 bar": (tubes(**LOW, **flow(0.05, 2)), "≤ 25, goal 10"),
        "the same within 0.01 to 5 kg/s": (tubes(**LOW, **flow(0.01, 5)), ""),
        "the same without a root": (tubes(count=1000, **LOW, **flow(0.01, 5, "4 bar")), ""),
        "the same by solve": (
            (lambda: rs.solve("long_tube", {"pressure_drop": 3e4}, **given), 2000),
            "",
        ),
        "the flow and the length": (tubes(**LOW, **flow(0.05, 2), **length), "≤ 60"),
    }
    scipy = lambda: [flow_by_scipy(state, *row) for row in rows], len(rows)
    rivals = {SOUND: tubes(count=30_000, **WATER), "SciPy": scipy}
    cost = costs(rivals | {name: job for name, (job, _) in jobs.items()}, 3)
    for name, (_, target) in jobs.items():
        yield Figure(f"{name} / {SOUND}", cost[name] / cost[SOUND], "×", target)
    ratio = cost["SciPy"] / cost["the flow at 0.3 bar"]
    yield Figure("brentq round solve_ivp / ours", ratio, "×", "≥ 500")


def cross_sections():
    def found(name, *bounds):
        unknown = {name: rs.Unknown(*bounds, such_that="f_darcy = 0.15")}
        return points("tube", without(boxes.RIBS, name), 50_000, **unknown)

    jobs = {"h_L for a friction factor": found("h_L", 0.005, 0.3)}
    jobs["p_h for it, mostly without a root"] = found("p_h", 4, 20)
    cost = costs({"point": points("tube", boxes.RIBS, 10**6)} | jobs, 5)
    for name in jobs:
        yield Figure(f"{name} / a Kobzar point", cost[name] / cost["point"], "×", "≤ 30")


def share_found(count=20_000):
    """Of problems whose answers a forward run has shown, within bounds that mostly fail."""
    box = TUBES | {"mass_flow": boxes.Log(0.03, 2), "length": boxes.Log(0.3, 20)}
    truth = draw(box | {"outer_temperature": (320, 450)}, count)
    fixed = TUBE | without(LOW, "outer_temperature")
    forward = rs.evaluate("long_tube", **truth, **fixed)
    sound = forward.status.values < 4
    sought = {
        "mass_flow": (0.01, 5, "pressure_drop"),
        "length": (0.1, 50, "heat_rate"),
        "h_L": (0.005, 0.3, "outlet_temperature"),
    }
    for number in (1, 2, 3):
        inputs = {name: values[sound] for name, values in truth.items()}
        for name, (low, high, output) in list(sought.items())[:number]:
            inputs[name] = rs.Unknown(low, high, such_that=f"{output} = for_{name}")
            inputs[f"for_{name}"] = forward[output].values[sound]
        found = rs.evaluate("long_tube", **inputs, **fixed).status < 4
        target = "≥ 99.9" if number > 1 else "100"
        yield Figure(f"roots found, {number} unknown", 100 * float(found.mean()), "%", target)
