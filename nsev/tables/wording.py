"""Words and numbers as the page, the workbook and the terminal all write them."""

import math
import re
from collections.abc import Iterable

from nsev.analysis.trends import trend_covariates
from nsev.core.records import Source, Variable
from nsev.settings.analysis import Settings

UNKNOWN = "–"
_LONGEST_SYMBOL = 6
_ESTIMATORS = {
    "median": "half of the {} give a higher value",
    "MQ": "the mean of the values that the {} give",
    "QM": "the risk is averaged over the {}, so that uncertainty counts as risk",
}
_ESTIMATOR_NAMES = {"median": "median", "MQ": "mean", "QM": "predictive value"}
_FLAG = r"(?:(?<![\w-])--[a-z]|`|\bnsev[ .](?:values|fit|inspect|stationary|compare|read|batch)\b)"
OPEN_INTERVAL = "An interval given as 'up to' has a lower end too low to count as a storm."


def for_client(text: str) -> str:
    """Without the asides and the sentences that name a flag or a command.

    A notice keeps those in its advice, but the text of an error that it quotes may not.
    """
    text = re.sub(rf" \([^()]*{_FLAG}[^()]*\)|; [^.;]*{_FLAG}[^.;]*(?=\.)", "", text)
    return " ".join(
        s for s in re.split(r"(?<=[.?]) (?=[A-Z\d`-]|nsev)", text) if not re.search(_FLAG, s)
    )


def method_for_client(settings: Settings) -> list[str]:
    tail = settings.tail
    if settings.bootstrap < 2:
        return ["There is a single fit, and so there are no intervals."]
    meaning = _ESTIMATORS[settings.table.estimator].format(tail.replicates)
    return [
        f"The fit gives {settings.bootstrap:,} {tail.replicates}, each a version of the model that "
        f"the data allow. The design value is their {_ESTIMATOR_NAMES[settings.table.estimator]}: "
        f"{meaning}."
    ]


def estimator_meaning(name: str, settings: Settings) -> str:
    return f"{name}: {_ESTIMATORS[name].format(settings.tail.replicates)}."


def method_sentences(settings: Settings) -> list[str]:
    """Which method ran: its strategy, its draws or resamples, and its estimator."""
    tail = settings.tail
    strategy = f"Strategy {tail.name}: {tail.summary}."
    if settings.bootstrap < 2:
        return [strategy, f"A single fit with no {tail.replicates}, so there are no intervals."]
    return [
        strategy,
        f"The intervals come from {settings.bootstrap:,} {tail.replicates}, each a version of the "
        "model that the data allow.",
        f"Estimator {estimator_meaning(settings.table.estimator, settings)}",
    ]


def conditions(settings: Settings) -> list[str]:
    """Any height factor, and where the values stand on each covariate that has a trend."""
    sentences = []
    if settings.height_factor != 1:
        sentences.append(f"Wave heights include a stated factor of {settings.height_factor:g}.")
    for name in trend_covariates(settings):
        if name not in settings.spans_at:
            sentences.append(f"The values are averaged over the record’s {name}.")
            continue
        low, high = settings.spans_at[name]
        span = f"at {name} {low:g}" if low == high else f"averaged over {name} {low:g} to {high:g}"
        sentences.append(f"The values are {span}.")
    return sentences


def qm_differs(settings: Settings) -> bool:
    """Whether a period by QM says anything that the estimator in force does not."""
    return settings.bootstrap > 1 and settings.table.estimator != "QM"


def basis_word(basis: str, source: Source | None = None) -> str:
    """`sea-state` or `storm-peak`. A wind has no sea states, so its word is `whole-storm`."""
    if basis == "sea_state" and source is not None and not source.is_wave_height:
        return "whole-storm"
    return basis.replace("_", "-")


def basis_meaning(basis: str, source: Source, place: str = "sector") -> str:
    if basis == "storm_peak":
        return f"a storm counts only in the {place} in which it peaks"
    largest = "sea state" if source.is_wave_height else "value"
    return (
        f"a storm counts in every {place} that it passes through, with its largest {largest} there"
    )


def rule_name(rule: str) -> str:
    return rule.replace("_", "-").replace("norsok", "NORSOK")


def has_symbol(variable: Variable) -> bool:
    """A column's long name, such as wind_speed_100m, is no symbol."""
    return variable.symbol != variable.name and len(variable.symbol) <= _LONGEST_SYMBOL


def spelt_out(variable: Variable) -> str:
    """As in `significant wave height Hs`."""
    return f"{variable.name} {variable.symbol}" if has_symbol(variable) else variable.name


def short_name(variable: Variable) -> str:
    """As in `Hs`, or `wind speed at 10 m`."""
    return variable.symbol if has_symbol(variable) else variable.name


def subject(variable: Variable) -> str:
    """As in `Significant wave height Hs (m)`. A column's own name keeps its case."""
    named = variable.symbol != variable.name
    return with_unit(capital(spelt_out(variable)) if named else variable.name, variable.unit)


def heading(variable: Variable) -> str:
    """As in `Hs (m)`."""
    return with_unit(variable.symbol, variable.unit) if has_symbol(variable) else subject(variable)


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def capital(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def years(period: float) -> str:
    return "1 year" if period == 1 else f"{period:,.10g} years"


def confidence(settings: Settings) -> str:
    return f"{100 * settings.confidence:g}%"


def with_intervals(settings: Settings) -> str:
    return f", with {confidence(settings)} intervals" if settings.bootstrap > 1 else ""


def decimals(values: Iterable[float], *, fine: bool = False) -> int:
    """Two or three figures in the largest value: one decimal for wave heights in metres.

    With `fine`, values of a few units have two, as a current does.
    """
    largest = max((abs(value) for value in values if math.isfinite(value)), default=1.0) or 1.0
    largest = largest / 4 if fine and 1 <= largest < 4 else largest
    return 0 if largest >= 100 else max(1, 1 - math.floor(math.log10(largest)))


def fixed(value: float, digits: int) -> str:
    return f"{value:z,.{digits}f}" if math.isfinite(value) else UNKNOWN


def about(period: float) -> str:
    """A return period, to the three figures that it deserves."""
    if math.isnan(period):
        return UNKNOWN
    if math.isinf(period):
        return "never"
    return (
        f"{period:.0e}".replace("e+", "e") if period >= 1e8 else f"{float(f'{period:.3g}'):,.10g}"
    )


def years_about(period: float) -> str:
    text = about(period)
    return text if not math.isfinite(period) else "1 year" if text == "1" else f"{text} years"
