"""The table of environmental contours."""

import warnings
from collections.abc import Sequence
from functools import cache
from typing import Unpack

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis, one_span, table_settings
from nsev.covariates import Region
from nsev.errors import FitError, RangeWarning, SettingsError
from nsev.joint.ceiling import Ceiling, ceiling_of
from nsev.joint.cloud import Cloud, cloud_of
from nsev.joint.conditional import Conditional, choose_model
from nsev.joint.footing import Footing, Target
from nsev.joint.outline import fit_lines
from nsev.joint.plane import Tail
from nsev.joint.screening import Companion, for_each
from nsev.joint.steepness import metres_per_unit
from nsev.months import WHOLE_YEAR
from nsev.records import Series, Source, Storms
from nsev.records.units import unknown_unit
from nsev.sectors import split_circle
from nsev.settings.keywords import MonthList, Sectors, TableKeywords

COLUMNS = ("sector", "period", "variable", "value", "associated")
# The sea states are standardised by the return values of up to this period, whatever is asked for.
_STANDARDISING_PERIOD = 10_000


def contours(
    analysis: Analysis,
    variable: str | Sequence[str],
    periods: Sequence[float] | None = None,
    *,
    sector: tuple[float, float] | None = None,
    sectors: Sectors = None,
    months: MonthList = None,
    model: str | None = None,
    **settings: Unpack[TableKeywords],
) -> pd.DataFrame:
    """For each return period, the points of a closed contour of the main `value` and a variable.

    A contour starts and ends at its top: the table's return value, with the median of
    `associated_values`. `sector` is two edges, clockwise; by default all directions count.
    With `sectors` there are contours for omni and for each. For a seasonal fit, `months` is one
    span, such as "May-Aug", which a last column then names.
    `attrs["notes"]` gives the definition, and says where the contours stop.
    """
    if sector is not None and sectors is not None:
        raise SettingsError("Give either one sector, by its two edges, or sectors for several.")
    only, *rest = split_circle(sector)
    edges = sectors if sectors is not None else [only.low, only.high] if rest else 1
    wanted = table_settings(
        analysis, ["confidence"], periods=periods, sectors=edges, months=months, **settings
    )
    span = WHOLE_YEAR if months is None else one_span(wanted)
    first = 1.0 if wanted.period_definition == "recurrence" else 2.0
    longest = max(_STANDARDISING_PERIOD, wanted.periods[-1])
    decades = [first, *10.0 ** np.arange(1, np.log10(longest) + 1e-9)]

    @cache
    def targets() -> list[Target]:
        footing = Footing(analysis, wanted.changed(periods=[*decades, *wanted.periods]), None, span)
        every = footing.targets()
        return [each for each in every if sectors is not None or each.sector.label == only.label]

    def make(companion: Companion) -> tuple[list[pd.DataFrame], list[str]]:
        conditional, parts, notes = choose_model(targets()[0].footing, companion, model), [], []
        for target in targets():
            cloud = cloud_of(analysis, companion, Region(target.sector, span))
            ceiling = ceiling_of(target, companion)
            try:
                parts += _draw(
                    cloud, companion, target, ceiling, conditional, decades, wanted.periods
                )
            except FitError as error:
                if target is targets()[0]:
                    raise
                message = f"Sector {target.sector.label} has no contours. {error}"
                warnings.warn(message, RangeWarning, stacklevel=4)
            notes += _notes(cloud, analysis.storms.source) + _limit_notes(companion, ceiling)
        return parts, notes

    made = for_each(analysis, variable, make)
    parts = [part for own, _ in made for part in own]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(COLUMNS))
    if months is not None:
        table["months"] = span.label
    table.attrs["notes"] = list(dict.fromkeys(note for _, notes in made for note in notes))
    table.attrs["metres_per_unit"] = metres_per_unit(analysis.storms.source)
    table.attrs["sector"] = (only.low, only.width)
    return table


def _draw(
    cloud: Cloud,
    companion: Companion,
    target: Target,
    ceiling: Ceiling,
    conditional: Conditional,
    decades: list[float],
    wanted: Sequence[float],
) -> list[pd.DataFrame]:
    footing = target.footing
    quantiles = conditional.given(target).quantiles
    if companion.is_period:
        quantiles = np.log(quantiles)
    period, tail = (
        np.array(footing.settings.periods),
        Tail(footing.yearly_rates, target.given, quantiles),
    )
    known = (target.given > 0) & np.isfinite(quantiles).all(axis=1)
    knot = known & np.isin(period, decades)
    if not (standard := knot & (period <= _STANDARDISING_PERIOD)).any():
        raise FitError(
            f"Sector {target.sector.label} has too few storms for a contour. Give a wider sector."
        )
    if companion.is_period and (reason := unknown_unit(companion.storms)):
        raise FitError(f"The limit of steepness needs the unit of the heights. {reason}")
    lines, parts = fit_lines(cloud, tail.take(standard)), []
    for each in wanted:
        if not known[period == each].all():
            message = f"There is no {each:g}-year contour, as its return value is not known."
            warnings.warn(message, RangeWarning, stacklevel=5)
            continue
        value, other = lines.outline(tail.take((knot & (period < each)) | (period == each)))
        if companion.is_period:
            other = np.maximum(np.exp(other), companion.shortest(value, cloud.record))
        elif companion.variable.has_true_zero and cloud.y.min() >= 0:
            other = np.maximum(other, 0)
        # The companion's own return value is one of the lines, as the main value's is.
        if np.isfinite(most := ceiling.value[period == each][0]):
            other = np.minimum(other, max(most, other[0]))
        columns = target.sector.label, each, companion.name, value, other
        parts.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))
    return parts


def _notes(cloud: Cloud, source: Source) -> list[str]:
    main = source.describe()
    notes = [
        "The contours are by Direct IFORM on declustered events, and so count storms, not hours. "
        "On average, one event in the return period goes beyond any one side. The top of each is "
        f"the return value of {main.symbol}."
    ]
    if not isinstance(cloud.record, Series):
        kind = "storm peaks" if isinstance(cloud.record, Storms) else "the sea states of storms"
        lowest = f"{np.quantile(cloud.value, 0.1):.2g} {main.unit}".strip()
        notes.append(
            f"The contours rest on {kind} alone. They stop at about {lowest}, and say nothing of "
            f"what lies under that{', such as long, low swell' * source.is_wave_height}. Fit the "
            "whole series to cover it."
        )
    return notes


def _limit_notes(companion: Companion, ceiling: Ceiling) -> list[str]:
    name = companion.variable.name
    if companion.is_period:
        if metres_per_unit(companion.storms.source) is None:
            return []
        return ["A contour stops at the usual limit of steepness, or the record's steepest seas."]
    if ceiling.known:
        return [f"A contour stops at the return value of the {name} alone."]
    return [f"The {name} could not be fitted alone, so a contour may pass its return value."]
