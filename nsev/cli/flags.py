"""Flags made from declared settings, so that no setting is written twice."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, fields
from typing import Annotated, Any

import typer

from nsev.settings.calibration import HELP
from nsev.settings.declare import Declared, flag_of

Command = Callable[..., None]
# A flag arrives as its text, as a switch, or as None if it was not given.
Flag = str | bool | None
Measured = Annotated[
    list[str] | None, typer.Option(help=HELP, metavar="FILE", rich_help_panel="Calibration")
]


def flags_from(
    declared: type[Declared],
    panel: str,
    only: Collection[str] | None = None,
    *,
    defaults: bool = True,
    negations: bool = True,
) -> Callable[[Command], Command]:
    """Add a flag for each setting to a command that ends in `**flags`; `given` picks them out.

    A name that two classes of settings share has one flag, which serves both.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        kept = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        added = [
            _parameter(spec, panel, defaults, negations)
            for spec in fields(declared)
            if spec.metadata["metavar"] is not None
            and (only is None or spec.name in only)
            and spec.name not in signature.parameters
        ]
        command.__signature__ = signature.replace(parameters=kept + added)  # type: ignore[attr-defined]
        command.__annotations__.update({p.name: p.annotation for p in added})
        return command

    return decorate


def given(declared: type[Declared], flags: Mapping[str, Flag]) -> dict[str, Any]:
    """The flags of one class of settings that the user typed."""
    return {name: flags[name] for name in declared.names() if flags.get(name) is not None}


def _parameter(
    spec: Field[Any], panel: str, with_default: bool, with_negation: bool
) -> inspect.Parameter:
    flag, default = flag_of(spec.name), spec.default
    common = {"help": spec.metadata["help"], "rich_help_panel": panel}
    if isinstance(default, bool):
        names = f"{flag}/--no-{flag[2:]}" if with_negation else flag
        option = typer.Option(names, show_default=False, **common)
        annotation: Any = Annotated[bool | None, option]
    else:
        shown = ",".join(f"{x:g}" for x in default) if isinstance(default, tuple) else default
        option = typer.Option(
            flag,
            metavar=spec.metadata["metavar"],
            show_default=with_default and shown is not None and str(shown),
            **common,
        )
        annotation = Annotated[str | None, option]
    return inspect.Parameter(
        spec.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )
