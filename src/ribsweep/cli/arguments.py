"""Options and NAME=VALUE words that several commands share."""

import itertools
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click

from ribsweep.errors import RequestError


class _Path(click.Path):
    """A shell leaves ~ alone in quotes, and after --option=."""

    def convert(self, value: Any, parameter: Any, context: Any) -> Any:
        return super().convert(Path(value).expanduser(), parameter, context)


PATH = _Path(path_type=Path)
overwrite = click.option("--overwrite", is_flag=True, help="Replace an existing output.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print a list of records as JSON.")
at = click.option(
    "--at", multiple=True, metavar="NAME=VALUE", help="Fix an axis at its value nearest to this."
)
outputs = click.option(
    "--outputs", multiple=True, metavar="NAMES", help="Outputs, joined by commas, or 'all'."
)
allow = click.option(
    "--allow",
    multiple=True,
    metavar="NAMES",
    help="Lift the limits on a quantity, such as Pr, or all of out_of_range or not_fully_rough.",
)
cases = click.option("--cases", type=PATH, help="A CSV, TSV, xlsx or Parquet table.")
labels = click.option(
    "--labels", multiple=True, metavar="NAMES", help="Columns that are not inputs."
)
units = click.option(
    "--units",
    multiple=True,
    metavar="UNITS",
    help="Show each dimension, or one quantity, in a unit: mm,degC,length=km. Or SI.",
)
assignments = click.argument("assignments", nargs=-1, metavar="[NAME=VALUE]...")


def pairs(words: Iterable[str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise RequestError(
                f"Expected NAME=VALUE, not {word!r}. Put a value with a unit in quotes."
            )
        if name in found:
            raise RequestError(f"{name} is given twice.")
        found[name] = value
    return found


def names(words: Any) -> list[str] | None:
    """Those of an option that was repeated or has commas, or of a sweep file's key."""
    words = words if isinstance(words, list | tuple) else [] if words is None else [words]
    return [name.strip() for word in words for name in str(word).split(",") if name.strip()] or None


def formulas(command: Callable) -> Callable:
    """The options that `read_formulas` takes."""
    define = click.option(
        "--define",
        multiple=True,
        metavar="'NAME = FORMULA'",
        help="Tie an input, or add an output.",
    )
    file = click.option(
        "--formulas", type=PATH, help="A TOML file with [define] and [correlations.NAME] tables."
    )
    return define(file(command))


def read_formulas(define: Iterable[str], formulas: Path | None) -> dict[str, Any]:
    """The arguments `define` and `correlations`."""
    from ribsweep.inputs.requests.spec import load_formulas

    tables = load_formulas(formulas) if formulas else {}
    if typed := pairs(define):
        stored = tables.get("define") or {}
        tables["define"] = stored | typed if isinstance(stored, dict) else stored
    return tables


def read_value(name: str, text: str) -> Any:
    """A value, a list [A,B], a range START:STOP[:NUM][:log], a normal MEAN+-STD, or an unknown."""
    from ribsweep.inputs.requests.axes import Range
    from ribsweep.inputs.requests.distributions import Normal
    from ribsweep.inputs.requests.unknowns import Unknown

    if name == "fluid":  # its names have colons and brackets of their own
        fluids = [item.strip() for item in re.sub(r"^\[(.*)\]$", r"\1", text).split(",")]
        return fluids if len(fluids) > 1 or text.startswith("[") else text
    if unknown := re.fullmatch(r"(.*?) +such[ _]that +(.*)", text, re.DOTALL | re.IGNORECASE):
        bounds = read_value(name, unknown[1])
        if not (isinstance(bounds, Range) and bounds.is_bounds):
            raise RequestError(f"{name}: write an unknown as 'LOW:HIGH such that OUTPUT=VALUE'.")
        return Unknown(bounds.start, bounds.stop, unknown[2], bounds.scale)
    if normal := re.fullmatch(r"(.+?) *(?:\+-|±) *(.+)", text):
        return Normal(normal[1], normal[2])
    if ":" in text:
        start, stop, *rest = text.split(":")
        scale: Any = rest.pop() if rest and rest[-1].isalpha() else "linear"
        if len(rest) > 1:
            raise RequestError(f"{name}: write a range as START:STOP[:NUM][:log], not {text!r}.")
        return Range(start, stop, rest[0] if rest else None, scale=scale)
    if "," not in text and not text.startswith("["):
        return text
    items = text.strip("[]").split(",")
    if _may_be_one_number(items, bracketed=text.startswith("[")):
        raise RequestError(
            f"{name}={text} is ambiguous. Write a number with a decimal point and no separators, "
            f"or a list as {name}=[{', '.join(map(str.strip, items))}]."
        )
    return [item.strip() for item in items]


def _may_be_one_number(items: list[str], bracketed: bool) -> bool:
    """Whether a comma may be a decimal one or separate thousands, as in 2,5e5 or 1,200 gpm."""
    from ribsweep.inputs.units.numerals import readings_of

    if not bracketed and re.fullmatch(r"[+-]?\d+(,\d+)+", ",".join(items)):
        return True
    for left, right in itertools.pairwise(items):
        tail = re.fullmatch(r"\d[\d.]*([eEdD][+-]?\d+)?(.*)", right)
        if (
            tail
            and re.fullmatch(r"\s*[+-]?[\d.]+", left)
            and readings_of(f"{left},{right}".strip())
        ):
            exponent, unit = tail.groups()
            if unit.strip() or (not bracketed and (exponent or len(items) == 2)):
                return True
    return False
