"""Commands that compare the methods with measurements."""

from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import print_columns

_file = click.argument("file", type=arguments.PATH, required=False)


@click.command()
@click.argument("words", nargs=-1, metavar="[FILE] [CONSTANT=VALUE]...")
@click.option("-o", "--plot", type=arguments.PATH, help="Draw a parity plot: .png, .svg or .pdf.")
@arguments.formulas
@arguments.overwrite
@arguments.as_json
def validate(
    words: tuple[str, ...], plot: Path | None, overwrite: bool, as_json: bool, **formulas: Any
) -> None:
    """Compare every method with the printed tables and the measurements, or with FILE.

    FILE has the columns p_h, h_b, h_y (for a tube, h_L) and one of R_measured, f_darcy and
    f_fanning; Re, channel and source are optional. With St or Nu, and Pr, it is also compared in
    heat transfer. A table of ducts has that model's inputs. Sizes, a fluid, its flow and
    pressure_drop may stand in for the ratios. --formulas adds your own correlations.
    """
    from ribsweep.evidence import printed
    from ribsweep.evidence.scores import HEAT, score_table
    from ribsweep.report import validate as compare

    has_file = bool(words) and ("=" not in words[0] or Path(words[0]).exists())
    file, constants = words[0] if has_file else None, arguments.pairs(words[has_file:])
    result = compare(file, plot, overwrite, **arguments.read_formulas(**formulas), **constants)
    if as_json:
        table = score_table(result) if "count" in result else {}
        heat = score_table(result, HEAT) if "run" in result.dims else {}
        print_columns(_side_by_side(table, heat), as_json=True)
        return
    if file is None:
        click.echo("Against the printed tables: the largest difference\n")
        print_columns(printed.differences())
    for dim, prefix, kind, name in (
        ("series", "", "series", "friction"),
        ("run", HEAT, "heated runs", "St"),
    ):
        if dim in result.dims:
            click.echo(
                f"\nAgainst {result.sizes[dim]} measured {kind}: ln(predicted/measured {name})\n"
            )
            _print_scores(score_table(result, prefix))
    if file is None:
        click.echo(
            "\nThe methods and bands were fitted to many of these series. "
            "docs/validation.md has the figures for left-out sources."
        )
    if plot:
        click.echo(f"Wrote {plot}")


def _side_by_side(friction: dict[str, list], heat: dict[str, list]) -> dict[str, list]:
    """The scores of heat transfer as more columns of the same rows."""
    base = friction or dict(list(heat.items())[:2])
    rows = {key: place for place, key in enumerate(zip(*list(heat.values())[:2], strict=True))}
    keys = list(zip(*list(base.values())[:2], strict=True))
    return base | {
        f"heat_{name}": [values[rows[key]] if key in rows else None for key in keys]
        for name, values in list(heat.items())[2:]
    }


def _print_scores(table: dict[str, list]) -> None:
    kept = [row for row, count in enumerate(table["count"]) if count]

    def shown(value: Any) -> Any:
        return ("-" if value != value else round(value, 3)) if isinstance(value, float) else value

    print_columns({name: [shown(values[row]) for row in kept] for name, values in table.items()})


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
