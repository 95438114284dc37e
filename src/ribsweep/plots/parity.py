"""The parity plot of a validation."""

import xarray as xr
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from ribsweep.aliases import PathLike
from ribsweep.plots.figures import COLOURS, panel_grid, save


def draw_parity(result: xr.Dataset, path: PathLike, overwrite: bool) -> None:
    figure, panels = panel_grid(result.sizes["method"], width=2.3, height=2.5)
    measured = result["f_darcy_measured"]
    ends = [float(measured.min()) / 2, float(measured.max()) * 2]
    for axes, method in zip(panels, result["method"].values, strict=True):
        own = result.sel({"method": method})
        axes.loglog(ends, ends, color="black", linewidth=0.7)
        for channel, colour, marker in zip(result["channel"].values, COLOURS, "os^", strict=False):
            predicted = own["f_darcy"].where(own["measured_in"] == channel)
            axes.scatter(measured, predicted, 9, colour, marker=marker, alpha=0.7, label=channel)
        axes.set(xlim=ends, ylim=ends)
        axes.set_title(f"{method}, rms {float(own['rms']):.2f}", fontsize="medium")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter())
    figure.supxlabel(r"measured Darcy friction factor $\lambda$, as a tube")
    figure.supylabel(r"predicted $\lambda$")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, title="measured in", loc="outside right center")
    save(figure, path, overwrite)
