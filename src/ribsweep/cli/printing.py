"""Tables for a terminal, and JSON for programs."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import click

MOST_ROWS = 1_000_000


def printable(text: object) -> str:
    """Users' text with its control characters spelt out, so that it cannot drive a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def cell(value: Any) -> str:
    return f"{value:.7g}" if isinstance(value, float) else printable(value)


def print_rows(rows: Sequence[Sequence[Any]], indent: str = "") -> None:
    texts = [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    lines = (indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in texts)
    click.echo("\n".join(lines))


def print_columns(columns: Mapping[str, Sequence[Any]], as_json: bool = False) -> None:
    rows = list(zip(*columns.values(), strict=True))
    if as_json:
        print_json([dict(zip(columns, row, strict=True)) for row in rows])
    else:
        print_rows([list(columns), *rows])


def print_json(records: list[dict[str, Any]]) -> None:
    click.echo(json.dumps(_for_json(records), indent=2))


def _for_json(value: Any) -> Any:
    """JSON has neither NaN nor infinity."""
    if isinstance(value, list):
        return [_for_json(item) for item in value]
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_points(points: Any, as_json: bool) -> None:
    """A dataset, one row for each point. For people, what all points share goes on top."""
    from ribsweep.engine.reasons import reasons
    from ribsweep.engine.recall import ask_again, band_ends
    from ribsweep.inputs.units.display import asked_units, converted, heading, marked
    from ribsweep.recipes.flags import FLAGS, NO_SOLUTION
    from ribsweep.storage.slices import columns

    shown = points if as_json else converted(marked(points, asked_units(points) or {}))
    table = {name: values.tolist() for name, values in columns(shown).items()}
    if as_json:
        print_columns(table, as_json=True)
        return
    table["flags"] = [
        ",".join(meaning for flag, meaning in FLAGS.items() if status & flag) or "-"
        for status in table["status"]
    ]
    has_gaps = any(points[name].isnull().any() for name in band_ends(points))
    why = ask_again(points, reasons) if any(table["status"]) or has_gaps else None
    if why and (any(why) or any(table["status"])):
        lost = {NO_SOLUTION: "nothing within the bounds will do"} if "active" in table else {}
        table["why"] = [
            lost.get(s, words or "-") for s, words in zip(table["status"], why, strict=True)
        ]
    headed = {n: heading(n, shown[n].attrs if n in shown.variables else {}) for n in table}
    shared = [name for name in table if name in points.variables and not points[name].dims]
    if shared:
        print_rows(
            [(headed[name], table[name][0]) for name in table if name in shared or not points.dims]
        )
    if points.dims:
        click.echo("\n" if shared else "", nl=False)
        print_columns({headed[name]: v for name, v in table.items() if name not in shared})


def print_flags(counts: Mapping[str, int], points: int) -> None:
    print_rows([(name, f"{n / max(points, 1):7.2%}", f"{n:,}") for name, n in counts.items()], "  ")


def print_limits(shares: Mapping[Any, float], exact: bool) -> None:
    """The limits that are broken most."""
    if shares:
        click.echo("Limits broken most" + ("" if exact else ", in a random sample"))
        most = list(shares.items())[:5]
        print_rows([(limit.says(), f"{share:6.1%}") for limit, share in most], "  ")
