"""Named fluids: a state of its own at each point, and the cost of making the tables."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.boxes import RIBS, Log
from benchmarks.design import ROUNDS, UNIT, points
from benchmarks.timing import Figure, best_times, costs, process

PIPE = {"method": "pooled", "diameter": 0.02, "mass_flow": 1}
SHAPES = {name: RIBS[name] for name in ("p_h", "h_b", "h_L")}
STATES = {
    "Water": {"temperature": (280, 370), "pressure": Log(2e5, 2e6)},
    "Helium": {"temperature": (300, 1000), "pressure": Log(1e6, 1e7)},
    "CO2": {"temperature": (295, 340), "pressure": (8e6, 1.2e7)},
}


def own_states(fluid, count=10**6, **more):
    return points("tube", SHAPES | STATES[fluid], count, fluid=fluid, **PIPE, **more)


def warm():
    jobs = {f"{fluid}, a state of its own": own_states(fluid) for fluid in ("Water", "Helium")}
    jobs["Water, a state and a wall of its own"] = own_states("Water", heat_flux=1e5)
    jobs["CO2 near its critical point"] = own_states("CO2", 20_000)
    cost = costs({UNIT: points("tube", RIBS, 10**6)} | jobs, ROUNDS)
    for name in jobs:
        target = "≤ 4, goal 2" if name.endswith("a state of its own") else ""
        yield Figure(f"{name} / {UNIT}", cost[name] / cost[UNIT], "×", target)


def threads():
    job, _ = own_states("Water")

    def on(count):
        with ThreadPoolExecutor(count) as pool:
            return [future.done() for future in [pool.submit(job) for _ in range(8)]]

    times = best_times({count: lambda count=count: on(count) for count in (1, 2)}, 10)
    yield Figure("Water, a state of its own: two threads / one", times[1] / times[2], "×", "≥ 1.7")


def cold(folder):
    """Whole processes, whose kernels are compiled already."""
    cache = folder / "fluid-cache"
    start = "import ribsweep as rs; from benchmarks.fluids import *; "
    grid = "p_h=rs.Range(4, 20, num=1000), h_L=rs.Range(0.01, 0.2, num=1000), h_b=1, **PIPE"
    one_state = f"rs.sweep('tube', fluid='Water', temperature=313, {grid}).compute()"
    jobs = {"a grid with one state": one_state}
    jobs |= {f"1e4 states of {fluid}": f"own_states({fluid!r}, 10**4)[0]()" for fluid in STATES}
    for name, code in jobs.items():
        process("-c", start + code, NUMBA_CACHE_DIR=str(cache))
        for record in cache.glob("*/tables/*"):
            record.unlink()
        for run in ("first", "second"):
            seconds, _ = process("-c", start + code, NUMBA_CACHE_DIR=str(cache))
            yield Figure(f"{name}: the {run} process", seconds, "s")
