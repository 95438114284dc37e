"""The command line. Commands import what they need when they run, so that --help is instant."""

import gc
import logging
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import click

from ribsweep.cli import design, evidence, fitting, pictures, points, sweeps
from ribsweep.errors import RequestError, RunError
from ribsweep.version import __version__

WRONG_REQUEST, FAILED_RUN = 2, 1


class _Commands(click.Group):
    def resolve_command(self, context: click.Context, words: list[str]) -> Any:
        """Click keeps only the last value of an option that takes one, and says nothing."""
        name, command, rest = super().resolve_command(context, words)
        flags = [word.partition("=")[0] for word in rest]
        for option in command.params if command else ():
            if (
                not option.multiple
                and sum(map(flags.count, option.opts)) > 1
                and option.opts[0][0] == "-"
            ):
                warnings.warn(f"{option.opts[-1]} is repeated: only the last counts.", stacklevel=1)
        return name, command, rest


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="ribsweep")
def commands() -> None:
    """Sweeps of turbulent friction and heat transfer in rib-roughened channels."""


for _command in (
    *(sweeps.run, sweeps.info, sweeps.starter, sweeps.export),
    *(points.evaluate, points.models),
    *(pictures.plot, design.solve, design.optimize),
    *(evidence.validate, evidence.calibrate, fitting.fit),
):
    commands.add_command(_command)


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def execute(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: click.echo(f"Warning: {text}", err=True)
            return commands.main(arguments, "ribsweep", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        message, status = "Interrupted.", FAILED_RUN
        if "run" in (sys.argv[1:] if arguments is None else arguments)[:1]:
            message += " A run resumes with the same command."
    except RequestError as error:
        message, status = f"Error: {error}", WRONG_REQUEST
    except (RunError, OSError, MemoryError) as error:
        message, status = f"Error: {str(error) or 'out of memory.'}", FAILED_RUN
    click.echo(message, err=True)
    return status


def main() -> None:
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that lacks a symbol must not end the run
            stream.reconfigure(errors="replace")
    notices = logging.getLogger("ribsweep.compiler")
    notices.addHandler(logging.StreamHandler())
    notices.setLevel(logging.INFO)
    # Imports make many objects and no garbage; searching them would cost a tenth of a short run.
    gc.set_threshold(200_000)
    status = execute()
    gc.freeze()
    sys.exit(status)
