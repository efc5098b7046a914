"""`nsev inspect`: how files are read, without fitting."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from nsev.cli.flags import flags_from, given
from nsev.errors import InputWarning, SettingsError
from nsev.settings.reading import ReadOptions


@flags_from(ReadOptions, "Reading")
def inspect(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Files of one site.", metavar="FILE...", readable=False),
    ] = None,
    example: Annotated[bool, typer.Option("--example", help="Read the NORA10 example.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    **flags: Any,
) -> None:
    """Say how files are read: columns, convention, period, and what is dropped."""
    from nsev import readers
    from nsev.archive import json_text

    if bool(files) == example:
        raise SettingsError("Give either the files to inspect or --example.")
    source = readers.survey(files or readers.example_path(), **given(ReadOptions, flags))
    if as_json:
        about = {name: item for name, item in vars(source).items() if name != "details"}
        print(json_text({**source.details, **about}), end="")
    else:
        print(*source.notes, sep="\n")
    for warning in source.warnings:
        warnings.warn(warning, InputWarning, stacklevel=1)
