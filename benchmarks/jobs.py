"""Whole sweeps: against their floors, against the usual tools, and against their own size."""

import importlib.util
import os
import shutil
from concurrent.futures import ThreadPoolExecutor

import dask.system
import netCDF4
import numba
import numpy as np
import pandas as pd
import xarray as xr

import ribsweep as rs
from benchmarks.boxes import RIBS, draw
from benchmarks.timing import Figure, best_times, process, seconds
from ribsweep.engine.plan import make_plan
from ribsweep.inputs.requests.spec import load_spec
from ribsweep.storage import disk
from ribsweep.storage.layout import Layout

BYTES_PER_POINT = 17
RUN = ("-m", "ribsweep", "run")


def grid(points):
    """The text of a sweep file with so many points, a multiple of 1e5."""
    return f"""model = "tube"
[inputs]
p_h = {{ start = 4, stop = 20, num = {points // 10**4} }}
h_b = {{ start = 0.5, stop = 4, num = 10 }}
h_L = {{ start = 0.01, stop = 0.2, num = 40 }}
Re = {{ start = 1e5, stop = 1e6, num = 25, scale = "log" }}
"""


def run(folder, text, **environment):
    """Seconds and peak MiB of `ribsweep run`."""
    (folder / "spec.toml").write_text(text)
    try:
        return process(*RUN, folder / "spec.toml", "-o", folder / "out.nc", **environment)
    finally:
        disk.remove(folder / "out.nc")


def floors(folder, points=10**8):
    layout = Layout(make_plan(load_spec(grid(points))))
    pieces = [layout.piece(number) for number in range(layout.count)]
    arrays = pieces[0].compute()

    def bare_kernel():
        with ThreadPoolExecutor(dask.system.CPU_COUNT) as pool:
            list(pool.map(lambda piece: len(piece.compute()), pieces))

    def plain_write():
        with netCDF4.Dataset(folder / "plain.nc", "w") as file:
            file.createDimension("point", points)
            for name, values in arrays.items():
                variable = file.createVariable(
                    name, values.dtype, "point", fill_value=False, contiguous=True
                )
                for start in range(0, points, values.size):
                    variable[start : start + values.size] = values.ravel()[: points - start]
        disk.sync(folder / "plain.nc")

    kernel, write, whole = np.inf, np.inf, np.inf
    for _ in range(3):
        kernel = min(kernel, seconds(bare_kernel))
        write = min(write, seconds(plain_write))
        disk.remove(folder / "plain.nc")
        whole = min(whole, run(folder, grid(points))[0])
    yield Figure("1e8 points: bare kernel on all cores", kernel, "s")
    yield Figure("1e8 points: plain netCDF4 write and sync", write, "s")
    yield Figure("1e8 points: ribsweep run, whole process", whole, "s")
    yield Figure("run / sum of the floors", whole / (kernel + write), "×", "≤ 1.3")
    yield Figure("run / larger floor", whole / max(kernel, write), "×", "goal 1.2")


def lazy_sweep(points):
    return rs.sweep("tube", **load_spec(grid(points)).inputs)


def threads():
    swept = lazy_sweep(4 * 10**7)
    times = best_times({n: lambda n=n: swept.persist(num_workers=n) for n in (1, 2)}, 10)
    yield Figure("in memory: one thread / two threads", times[1] / times[2], "×", "≥ 1.8")


def usual_tools(folder):
    """Each rival drives ribsweep's own scalar kernel, and stores friction alone."""
    swept = lazy_sweep(10**7)
    axes = [swept[name].reset_coords(drop=True) for name in swept.R.dims]
    ufunc = numba.vectorize(["f8(f8, f8, f8, f8)"])(lambda p, b, h, Re: rs.scalar.tube(p, b, h, Re))

    @np.errstate(invalid="ignore")
    def kernel(*blocks):
        return ufunc.ufunc(*blocks)

    def apply_ufunc():
        chunked = [xr.DataArray(axes[0].values, dims="p_h").chunk(100), *axes[1:]]
        friction = xr.apply_ufunc(kernel, *chunked, dask="parallelized", output_dtypes=[float])
        friction.rename("f_darcy").to_netcdf(folder / "usual.nc")

    def xyzpy():
        import xyzpy

        combos = {axis.name: axis.values for axis in (axes[0][::100], *axes[1:])}
        xyzpy.Runner(rs.scalar.tube, "f_darcy").run_combos(combos, verbosity=0).to_netcdf(
            folder / "usual.nc"
        )

    rivals = {
        "ribsweep.write": (lambda: rs.write(swept, folder / "own.nc", overwrite=True), 10**7),
        "apply_ufunc and to_netcdf": (apply_ufunc, 10**7),
    }
    if importlib.util.find_spec("xyzpy"):
        rivals["xyzpy"] = (xyzpy, 10**5)
    times = best_times({name: function for name, (function, _) in rivals.items()}, 2)
    cost = {name: 1e9 * times[name] / points for name, (_, points) in rivals.items()}
    for name, nanoseconds in cost.items():
        yield Figure(f"sweep to a file: {name}", nanoseconds, "ns")
    for name in list(cost)[1:]:
        yield Figure(f"{name} / ribsweep.write", cost[name] / cost["ribsweep.write"], "×")


def start_up(folder):
    def slice_of_1e11():
        axes = {
            "p_h": (4, 20, 1000),
            "h_b": (0.5, 4, 1000),
            "h_L": (0.01, 0.2, 1000),
            "Re": (1e5, 1e6, 100),
        }
        rs.sweep("tube", **{n: rs.Range(*axis) for n, axis in axes.items()}).sel(
            h_b=4, Re=1e5
        ).compute()

    yield Figure("lazy 1e11 points, and a slice of 1e6", best_times({0: slice_of_1e11}, 2)[0], "s")
    yield Figure("ribsweep --help", process("-m", "ribsweep", "--help")[0], "s")
    cache = {"NUMBA_CACHE_DIR": os.fspath(folder / "cache")}
    cold, warm = (run(folder, grid(10**5), **cache)[0] for _ in range(2))
    yield Figure("a small tube run, warm", warm, "s")
    yield Figure("compiling for the first tube run", cold - warm, "s")
    annulus = grid(10**5).replace("tube", "annulus") + "radius_ratio = 0.5\n"
    own = annulus + 'method = "mine"\n[correlations]\nmine = "0.9 * p_h^0.5 + sqrt(h_y)"\n'
    for name, text in (("an annulus", annulus), ("a new formula in it", own)):
        cold, warm = (run(folder, text, **cache)[0] for _ in range(2))
        yield Figure(f"compiling, after that, for {name}", cold - warm, "s")


def big_table(folder, rows=10**6):
    frame = pd.DataFrame(draw(RIBS, rows))
    frame.to_csv(folder / "cases.csv", index=False)
    reading = ("-c", f"import pandas; pandas.read_csv({str(folder / 'cases.csv')!r})")
    text = 'model = "tube"\ncases = "cases.csv"\n'
    plain, (whole, memory) = (
        min(job() for _ in range(3))
        for job in (lambda: process(*reading)[0], lambda: run(folder, text))
    )
    in_memory = best_times(
        {0: lambda: rs.write(rs.sweep("tube", frame), folder / "own.nc", True)}, 2
    )[0]
    yield Figure("1e6 cases: run on a CSV file", whole, "s")
    yield Figure("1e6 cases: its peak memory", memory, "MiB")
    yield Figure("1e6 cases: that run / pandas reading the file", whole / plain, "×", "≤ 10")
    yield Figure("1e6 cases: write from a DataFrame", in_memory, "s")


def samples(folder):
    bounds = (
        "p_h = { start = 4, stop = 20 }\nh_L = { start = 0.01, stop = 0.2 }\nh_b = 1\nRe = 2e5\n"
    )
    for exponent in (7, 8):
        text = f'model = "tube"\nsample = {{ n = {10**exponent} }}\n[inputs]\n{bounds}'
        yield Figure(f"1e{exponent} Sobol samples: peak memory", run(folder, text)[1], "MiB")


def scaling(folder, largest):
    """Rows of points, seconds and peak MiB, as far as the disk has room."""
    sizes = [10**exponent for exponent in range(5, 13) if 10**exponent <= largest]
    fitting = [n for n in sizes if 1.2 * n * BYTES_PER_POINT < shutil.disk_usage(folder).free]
    return [(points, *run(folder, grid(points))) for points in fitting]
