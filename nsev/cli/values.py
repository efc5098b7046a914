"""`nsev values`: new tables from a saved analysis."""

import sys
import zipfile
from pathlib import Path
from typing import Annotated

import typer

from nsev.cli.flags import Flag, flags_from, given
from nsev.errors import SettingsError
from nsev.settings.analysis import TABLE, Settings
from nsev.settings.decision import DecisionTables
from nsev.settings.declare import flag_of
from nsev.settings.flows import WindSettings
from nsev.settings.questions import Questions


@flags_from(Settings, "Table (by default as for the fit)", only=TABLE, defaults=False)
@flags_from(WindSettings, "For the tables of wind")
@flags_from(
    DecisionTables, "Estimators and design life (by sector too, with --sectors)", negations=False
)
@flags_from(Questions, "In place of return values", negations=False)
def values(
    results: Annotated[Path, typer.Argument(help="A folder of results, or a .nsev file.")],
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
    """Print return values, sets, wave periods, single waves and more from a saved analysis."""
    questions = Questions(**given(Questions, flags))
    decision = DecisionTables(**given(DecisionTables, flags))
    _refuse_clashes(questions, decision)

    import nsev
    from nsev.archive import csv_text
    from nsev.cli.answers import Answers
    from nsev.cli.terminal import method_text

    if results.is_file() and results.suffix != ".nsev" and not zipfile.is_zipfile(results):
        raise SettingsError(
            f"{results} is not a saved analysis. Give the folder that `nsev fit` wrote."
        )
    changes = {name: text for name, text in given(Settings, flags).items() if name in TABLE}
    analysis = nsev.load(results).with_height_factor(changes.pop("height_factor", None))
    answers = Answers(analysis, changes | given(WindSettings, flags), basis)
    table, text = answers.to(questions, decision)
    # A design life always counts uncertainty as risk, and q1 to q4 explain themselves.
    settings = answers.settings.changed(estimator="QM" if decision.design_life else None)
    method = method_text(settings, 2 if decision.compare_estimators else None)
    print(csv_text(table) if csv else f"{text}\n\n{method}\n", end="")
    if csv and sys.stderr.isatty():  # a program that reads the CSV gets nothing else
        print(method, file=sys.stderr)


def _refuse_clashes(questions: Questions, decision: DecisionTables) -> None:
    """One table at a time. A design life may be that of single waves."""
    asked = [name for name in ("compare_estimators", "design_life") if getattr(decision, name)]
    if questions.of_waves and asked == ["design_life"]:
        if questions.height_model or questions.crest_model:
            raise SettingsError(
                "--design-life takes the default distributions of height and crest. For another, "
                "use nsev.responses.design_life in Python."
            )
    elif questions.of_waves and decision.compare_estimators:
        raise SettingsError(
            "Single waves have no q1 or q4. --waves --csv gives q2 and q3, as columns mq and qm."
        )
    elif len(asked := questions.asked + asked) > 1:
        raise SettingsError(f"Give only one of {flag_of(asked[0])} and {flag_of(asked[1])}.")
