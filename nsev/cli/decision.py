"""The estimators side by side, and the largest value in a design life, for any fit's draws."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from nsev.returns import DesignLife, ExceedanceRate, compare_estimators
from nsev.settings.decision import DecisionTables

_HEADINGS = {
    "estimators": (
        "Four estimators of the return value, which agree when the fit is certain:\n"
        "  q1  the value of the mean parameters\n"
        "  q2  the mean of the fits' values (MQ)\n"
        "  q3  from the annual maximum, averaged over the fits (QM)\n"
        "  q4  from the maximum in the whole period, averaged over the fits\n"
        "  q34 the mean of q3 and q4"
    ),
    "design_life": (
        "The chance that a level is exceeded in the design life, with the fit's uncertainty "
        "counted as risk:"
    ),
}


def decision_tables(
    draws: ExceedanceRate, periods: Sequence[float], period_definition: str, asked: DecisionTables
) -> dict[str, pd.DataFrame]:
    """Whichever of `estimators` and `design_life` were asked for."""
    tables = {}
    if asked.compare_estimators:
        tables["estimators"] = compare_estimators(draws, periods, period_definition)
    if asked.design_life is not None:
        tables["design_life"] = design_life_table(DesignLife(draws, asked.design_life), asked)
    return tables


def design_life_table(life: DesignLife, asked: DecisionTables) -> pd.DataFrame:
    """The level for each chance that was asked for, and the chance of each level."""
    rows = [(life.years, life.quantile(1 - chance), chance) for chance in asked.chances]
    rows += [(life.years, level, 1 - float(life.cdf(level))) for level in asked.levels or ()]
    table = pd.DataFrame(rows, columns=["years", "level", "chance"])
    return table.sort_values("chance", ascending=False, ignore_index=True)


def decision_text(tables: Mapping[str, pd.DataFrame], decimals: int = 2) -> str:
    """The tables under their explanations. Each starts with an empty line."""
    formats = {
        "period": "{:,.10g}".format,
        "years": "{:,.10g}".format,
        "chance": lambda chance: f"{100 * chance:.3g}%",
    }
    parts = []
    for name, table in tables.items():
        text = table.to_string(
            index=False,
            col_space=9,
            na_rep="-",
            formatters={column: formats[column] for column in formats if column in table},
            float_format=lambda value: format_level(value, decimals),
        )
        parts.append(f"\n{_HEADINGS[name]}\n\n{text}\n")
        if table.isna().to_numpy().any():
            parts.append("A dash is below the threshold, where the fit says nothing.\n")
    return "".join(parts)


def format_level(level: float, decimals: int) -> str:
    if np.isnan(level):
        return "-"
    return f"{level:.{decimals}f}" if abs(level) < 1e6 else f"{level:.3g}"
