"""Commands that compare the methods with measurements."""

from pathlib import Path

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import print_columns

_file = click.argument("file", type=arguments.PATH, required=False)


@click.command()
@_file
@click.option("-o", "--plot", type=arguments.PATH, help="Draw a parity plot: .png, .svg or .pdf.")
@arguments.overwrite
@arguments.as_json
def validate(file: Path | None, plot: Path | None, overwrite: bool, as_json: bool) -> None:
    """Compare every method with the printed tables and the measurements, or with FILE.

    FILE has the columns p_h, h_b, h_y (for a tube, h_L) and one of R_measured, f_darcy and
    f_fanning; Re, channel and source are optional.
    """
    from ribsweep.evidence import printed, validation
    from ribsweep.report import validate as compare

    result = compare(file, plot=plot, overwrite=overwrite)
    scores = validation.score_table(result)
    if as_json:
        print_columns(scores, as_json=True)
        return
    if file is None:
        click.echo("Against the printed tables: the largest difference\n")
        print_columns(printed.differences())
        click.echo()
    click.echo(
        f"Against {result.sizes['series']} measured series: ln(predicted/measured friction)\n"
    )
    print_columns(
        {n: [round(v, 3) if isinstance(v, float) else v for v in c] for n, c in scores.items()}
    )
    if file is None:
        click.echo(
            "\nThe methods and bands were fitted to many of these series. "
            "docs/validation.md has the figures for left-out sources."
        )
    if plot:
        click.echo(f"Wrote {plot}")


@click.command()
@_file
@click.option(
    "--reattachment",
    type=float,
    multiple=True,
    metavar="LENGTH",
    help="Fit at this re-attachment length only.  [the best from 4 to 12]",
)
@arguments.as_json
def calibrate(file: Path | None, reattachment: tuple[float, ...], as_json: bool) -> None:
    """Fit Kobzar's constants to Hassan's 48 tubes, or to those in FILE.

    FILE has the columns p, h, b, D_root, D_ref, Re and f_darcy_ref, or the volumetric p_h, h_b,
    h_L, Re and f_darcy. What is printed goes straight under [inputs] in a sweep file.
    """
    from ribsweep.evidence import calibration

    tubes = calibration.read_tubes(file)
    best = calibration.fit_tubes(tubes, list(reattachment) or None)
    names = ("reattachment", "coefficient", "exponent", "sigma")
    if as_json:
        print_columns({name: [best[name].item()] for name in names}, as_json=True)
        return
    click.echo(f"# ζ = c K_ωⁿ, fitted to {best.attrs['tubes_used']} of {best.sizes['tube']} tubes")
    for length in () if reattachment else calibration.HASSANS_LENGTHS:
        fit = calibration.fit_tubes(tubes, length)
        click.echo("# " + ", ".join(f"{name} {fit[name].item():.5g}" for name in names))
    click.echo(f"# The least scatter in log10 ζ, sigma = {best['sigma'].item():.5f}:")
    for name in names[:3]:
        click.echo(f"{name} = {best[name].item():.6g}")
