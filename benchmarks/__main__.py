"""Run the benchmarks: print a table, and write results.json and scaling.png."""

import argparse
import json
import platform
import tempfile
from importlib.metadata import version
from itertools import chain
from pathlib import Path

import dask.system
import llvmlite.binding
import matplotlib.figure
import psutil

from benchmarks import design, fluids, grids, jobs, kernels, long, unknowns
from benchmarks.timing import Figure, on_one_core
from ribsweep.jit.tracing.lanes import WIDTH
from ribsweep.plots.figures import COLOURS

PACKAGES = ("ribsweep", "numba", "llvmlite", "numpy", "scipy", "dask", "xarray", "netCDF4")


def machine():
    return {
        "processor": llvmlite.binding.get_host_cpu_name(),
        "cores": dask.system.CPU_COUNT,
        "points in a pack": WIDTH,
        "memory in GiB": round(psutil.virtual_memory().total / 2**30),
        "system": f"{platform.system()} {platform.machine()}",
        "Python": platform.python_version(),
        **{package: version(package) for package in PACKAGES},
    }


def draw(rows, path):
    points, seconds, memory = zip(*rows, strict=True)
    figure = matplotlib.figure.Figure((9, 3.4), 130, layout="constrained")
    left, right = figure.subplots(1, 2)
    left.loglog(points, seconds, "o-", color=COLOURS[0])
    left.set(xlabel="points", ylabel="time [s]")
    right.semilogx(points, memory, "o-", color=COLOURS[1])
    right.set(xlabel="points", ylabel="peak memory [MiB]", ylim=(0, 1.3 * max(memory)))
    figure.suptitle("ribsweep run: a tube sweep to netCDF, whole process")
    figure.savefig(path)


def show(figure):
    value = f"{figure.value:,.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
    print(f"{figure.name:66}{value:>10} {figure.unit:4}{figure.target}".rstrip(), flush=True)
    return figure._asdict()


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("benchmark-results"))
    parser.add_argument("--largest", type=float, default=1e9, help="points in the largest sweep")
    parser.add_argument("--kernels-only", action="store_true", help="leave out whole sweeps")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    results = {"machine": machine()}
    print(", ".join(f"{name} {value}" for name, value in results["machine"].items()), "\n")
    with tempfile.TemporaryDirectory(dir=arguments.output) as scratch:
        folder = Path(scratch).resolve()
        with on_one_core():
            parts = (design.jobs, design.cliffs, design.own_formulas, fluids.warm, long.warm)
            parts += (unknowns.failures, unknowns.unknowns, unknowns.cross_sections)
            parts += (unknowns.share_found,)
            # Grids come first: memory that other jobs have freed would spare them page faults.
            first = grids.measure(), kernels.measure(folder), kernels.with_avx2(folder)
            figures = chain(*first, *(part() for part in parts))
            results["figures"] = [show(figure) for figure in figures]
        if not arguments.kernels_only:
            parts = (
                jobs.floors,
                jobs.usual_tools,
                jobs.start_up,
                jobs.big_table,
                jobs.samples,
                fluids.cold,
                long.cold,
            )
            results["figures"] += map(
                show, chain(jobs.threads(), fluids.threads(), *(part(folder) for part in parts))
            )
            rows = jobs.scaling(folder, arguments.largest)
            for points, seconds, memory in rows:
                results["figures"] += [
                    show(
                        Figure(f"run of {points:.0e} points: a point", 1e9 * seconds / points, "ns")
                    ),
                    show(Figure(f"run of {points:.0e} points: peak memory", memory, "MiB")),
                ]
            draw(rows, arguments.output / "scaling.png")
    (arguments.output / "results.json").write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
