"""Where an answer goes: to the terminal, and with -o to a result file, a table or a picture."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from ribsweep.cli import arguments
from ribsweep.cli.printing import MOST_ROWS, print_points
from ribsweep.errors import RequestError

RESULTS, TABLES, PICTURES = (".nc", ".zarr"), (".csv", ".parquet"), (".png", ".svg", ".pdf")
MOST_ROWS_BESIDE_A_FILE = 100


def options(command: Callable) -> Callable:
    """Those that make a `Delivery`."""
    output = click.option(
        "-o",
        "--output",
        type=arguments.PATH,
        help="Keep the answer: .nc or .zarr, .csv or .parquet, or a picture.",
    )
    return output(arguments.overwrite(arguments.as_json(command)))


def with_units(answer: Any, units: str) -> Any:
    from ribsweep.inputs.units.display import ASKED

    return answer.assign_attrs({ASKED: units}) if units else answer


@dataclass(frozen=True)
class Delivery:
    output: Path | None
    overwrite: bool
    as_json: bool = False
    endings: tuple[str, ...] = (*RESULTS, *TABLES, *PICTURES, ".html")

    def __post_init__(self) -> None:
        """A name that will not do is refused before the work."""
        if self.output:
            from ribsweep.storage.workspace import check_output

            if self.ending not in self.endings:
                raise RequestError(f"{self.output} must end in one of {', '.join(self.endings)}.")
            check_output(self.output, self.overwrite)

    @property
    def ending(self) -> str:
        return self.output.suffix.lower() if self.output else ""

    def check_rows(self, rows: int) -> None:
        if rows > MOST_ROWS and (self.as_json or not self.output):
            raise RequestError(f"At most {MOST_ROWS:,} rows are printed: use -o, or run.")

    def deliver(self, answer: Any, units: str) -> None:
        answer, rows = with_units(answer, units), answer["status"].size
        self.check_rows(rows)
        if self.as_json or not self.output or rows <= MOST_ROWS_BESIDE_A_FILE:
            answer = answer.compute()
            print_points(answer, self.as_json)
        self.save(answer)

    def save(self, answer: Any) -> None:
        import ribsweep as rs

        if not self.output:
            return
        if self.ending in (*RESULTS, *TABLES):
            write: Any = rs.write if self.ending in RESULTS else rs.export
        else:
            from ribsweep.plots.files import write_plot as write
        write(answer, self.output, overwrite=self.overwrite)
        click.echo(f"Wrote {self.output}", err=True)
