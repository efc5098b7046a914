"""`nsev values`: new tables from a saved analysis."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nsev.cli.flags import Flag, flags_from, given
from nsev.errors import SettingsError
from nsev.settings.analysis import TABLE, Settings
from nsev.settings.decision import DecisionTables

if TYPE_CHECKING:
    from nsev.cli.answers import Answer


def _question(text: str, metavar: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="In place of return values")


@flags_from(DecisionTables, "Estimators and design life")
@flags_from(Settings, "Table (by default as for the fit)", only=TABLE, defaults=False)
def values(
    results: Annotated[Path, typer.Argument(help="A folder of results, or a .nsev file.")],
    rule: Annotated[
        str | None,
        _question(
            "A set of sector values: independent, equal-risk, capped, norsok or scaled.", "RULE"
        ),
    ] = None,
    return_period: Annotated[
        str | None, _question("The return period of each of these values.", "VALUES")
    ] = None,
    composite_period: Annotated[
        str | None,
        _question("The composite period of your own set, a value for each sector.", "VALUES"),
    ] = None,
    basis: Annotated[
        str | None,
        typer.Option(
            help="sea_state or storm_peak. Default: both, or for a set sea_state if it is known.",
            metavar="NAME",
        ),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
    **flags: Flag,
) -> None:
    """Print return values, sets of sector values or return periods from a saved analysis."""
    import nsev
    from nsev.archive import csv_text
    from nsev.cli.answers import Answers
    from nsev.cli.terminal import wrapped
    from nsev.report.wording import method_sentences

    decision = DecisionTables(**given(DecisionTables, flags))
    questions: dict[str, tuple[object, Callable[[Answers], Answer]]] = {
        "--rule": (rule, lambda answers: answers.sets(str(rule))),
        "--return-period": (return_period, lambda a: a.return_periods(str(return_period))),
        "--composite-period": (composite_period, lambda a: a.composite(str(composite_period))),
        "--compare-estimators": (decision.compare_estimators, lambda a: a.decision(decision)),
        "--design-life": (decision.design_life, lambda a: a.decision(decision)),
    }
    asked = {flag: ask for flag, (text, ask) in questions.items() if text not in (None, False)}
    if len(asked) > 1:
        raise SettingsError(f"Give only one of {' and '.join(asked)}.")
    answers = Answers(nsev.load(results), given(Settings, flags), basis)
    table, text = next(iter(asked.values()), Answers.return_values)(answers)
    method = "\n".join(wrapped(method_sentences(answers.settings)))
    print(csv_text(table) if csv else f"{text}\n\n{method}\n", end="")
    if csv and sys.stderr.isatty():  # a program that reads the CSV gets nothing else
        print(method, file=sys.stderr)
