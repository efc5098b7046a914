"""The `nsev` command. Commands import the library only when they run, so that help is quick."""

import atexit
import gc
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from nsev.cli import batch, compare, fit, inspect, stationary, values, windows
from nsev.cli.flags import Command
from nsev.errors import NsevError
from nsev.version import __version__

_COMMANDS = (
    fit.fit,
    inspect.inspect,
    values.values,
    windows.windows,
    compare.compare,
    stationary.stationary,
    batch.batch,
)


def _print_version(given: bool) -> None:
    if given:
        print(f"nsev {__version__}")
        raise typer.Exit


def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Directional design values from wave hindcasts, with their uncertainty."""


def _application(commands: Sequence[Command]) -> typer.Typer:
    made = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    made.callback()(_about)
    for command in commands:
        made.command()(command)
    return made


app = _application(_COMMANDS)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit: with status 2 and a message if the input was bad."""
    if arguments is None:  # the process is ours
        # Imports make a million lasting objects, which the collector would scan again and again,
        # and once more at the exit.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
        arguments = sys.argv[1:]
    # Typer would first build the flags of every command, which takes a tenth of a second.
    asked = [command for command in _COMMANDS if [command.__name__] == list(arguments[:1])]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            (_application(asked) if asked else app)(arguments, prog_name="nsev")
    except NsevError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        advice = "Error: Out of memory. Lower --bootstrap or --jobs, or give the job more memory."
        print(advice, *getattr(error, "__notes__", ()), file=sys.stderr)
        sys.exit(1)
