"""The parity plot of a validation."""

import xarray as xr
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ribsweep.aliases import PathLike
from ribsweep.plots.figures import COLOURS, panel_grid, save, symbol


def draw_parity(result: xr.Dataset, path: PathLike, overwrite: bool) -> None:
    figure, panels = panel_grid(result.sizes["method"], width=2.3, height=2.5)
    is_friction = "f_darcy" in result
    name, prefix = ("f_darcy", "") if is_friction else ("St", "heat_")
    measured = result[f"{name}_measured"]
    channels = result["measured_in"] if is_friction else xr.full_like(measured, "runs", object)
    kinds = result["channel"].values if "channel" in result.coords else set(channels.values) - {""}
    ends = [float(measured.min()) / 2, float(measured.max()) * 2]
    for axes, method in zip(panels, result["method"].values, strict=True):
        own = result.sel({"method": method})
        axes.loglog(ends, ends, color="black", linewidth=0.7)
        for channel, colour, marker in zip(kinds, COLOURS, "os^", strict=False):
            predicted = own[name].where(channels == channel)
            axes.scatter(measured, predicted, 9, colour, marker=marker, alpha=0.7, label=channel)
        axes.set(xlim=ends, ylim=ends)
        axes.set_title(f"{method}, rms {float(own[prefix + 'rms']):.2f}", fontsize="medium")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    figure.supxlabel(f"measured {symbol(name)}" + ", as a tube" * ("channel" in result.coords))
    figure.supylabel(f"predicted {symbol(name)}")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, title="measured in", loc="outside right center")
    save(figure, path, overwrite)
