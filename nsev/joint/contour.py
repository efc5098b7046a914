"""The table of environmental contours."""

from collections.abc import Sequence
from functools import cache, partial
from typing import Unpack

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis
from nsev.analysis.tabulating import by_months, table_settings, takes_height_factor
from nsev.core import notices
from nsev.core.months import Months
from nsev.core.records import Series, Source, Storms
from nsev.core.sectors import split_circle
from nsev.core.steepness import metres_per_unit
from nsev.core.units import unknown_unit
from nsev.errors import FitError, SettingsError
from nsev.joint.ceiling import Ceiling, Corners, ceiling_of
from nsev.joint.conditional import Conditional, choose_model
from nsev.joint.conditioning import Conditioning, Target
from nsev.joint.outline import fit_lines
from nsev.joint.plane import Tail
from nsev.joint.scatter import Scatter, scatter_of
from nsev.joint.screening import Associated, for_each
from nsev.models.covariates import Region
from nsev.settings.keywords import MonthList, Sectors, TableKeywords
from nsev.settings.table import TableSettings

COLUMNS = ("sector", "period", "variable", "value", "associated")
# The sea states are standardised by the return values of up to this period, whatever is asked for.
_STANDARDISING_PERIOD = 10_000


@notices.with_notices
@takes_height_factor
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

    A contour starts and ends at its top, which is the return value with its median associated
    value. `attrs["notes"]` gives the definition, and says where the contours stop.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    variable : str or list of str
        The name of an associated column, such as "tp". Of a list, any that cannot be used is left
        out with a warning.
    periods : list of float, optional
        Return periods in years. By default those of the fit.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    sectors : int or list of float, optional
        In place of `sector`: a count of equal sectors, or their edges. Each gets contours, as does
        omni.
    months : str or list of str, optional
        For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
    model : {"regression", "heffernan_tawn"}, optional
        By default the regression.
    **settings
        `period_definition`, `estimator`, `grid` and `at`, as in `nsev.Settings`.
    """
    if sector is not None and sectors is not None:
        raise SettingsError("Give either one sector, by its two edges, or sectors for several.")
    only, *rest = split_circle(sector)
    edges = sectors if sectors is not None else [only.low, only.high] if rest else 1
    options = table_settings(
        analysis, ["confidence"], periods=periods, sectors=edges, months=months, **settings
    )
    chosen = None if sectors is not None else only.label
    table = by_months(options, partial(_table, analysis, variable, model, options, chosen))
    table.attrs["metres_per_unit"] = metres_per_unit(analysis.storms.source)
    table.attrs["sector"] = (only.low, only.width)
    return table


def _table(
    analysis: Analysis,
    variable: str | Sequence[str],
    model: str | None,
    options: TableSettings,
    sector: str | None,
    span: Months,
) -> pd.DataFrame:
    """For the one sector of that label, or else for omni and all."""
    first = 1.0 if options.period_definition == "recurrence" else 2.0
    longest = max(_STANDARDISING_PERIOD, options.periods[-1])
    decades = [first, *10.0 ** np.arange(1, np.log10(longest) + 1e-9)]

    @cache
    def targets() -> list[Target]:
        conditioning = Conditioning(
            analysis, options.changed(periods=[*decades, *options.periods]), None, span
        )
        every = conditioning.targets()
        return [each for each in every if sector in (None, each.sector.label)]

    def make(associated: Associated) -> list[pd.DataFrame]:
        conditional, parts = choose_model(targets()[0].conditioning, associated, model), []
        for target in targets():
            scatter = scatter_of(analysis, associated, Region(target.sector, span))
            ceiling = ceiling_of(target, associated)
            try:
                parts += _draw(
                    scatter, associated, target, ceiling, conditional, decades, options.periods
                )
            except FitError as error:
                if target is targets()[0]:
                    raise
                message = f"Sector {target.sector.label} has no contours. {error}"
                notices.warn("range.no_sector_contour", message)
            for text in _notes(scatter, analysis.storms.source) + _limit_notes(associated, ceiling):
                notices.note("contours.method", text)
        return parts

    parts = [part for of_variable in for_each(analysis, variable, make) for part in of_variable]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(COLUMNS))


def _draw(
    scatter: Scatter,
    associated: Associated,
    target: Target,
    ceiling: Ceiling,
    conditional: Conditional,
    decades: list[float],
    periods: Sequence[float],
) -> list[pd.DataFrame]:
    conditioning = target.conditioning
    quantiles = conditional.given(target).quantiles
    if associated.is_period:
        quantiles = np.log(quantiles)
    period, tail = (
        np.array(conditioning.settings.periods),
        Tail(conditioning.yearly_rates, target.given, quantiles),
    )
    known = (target.given > 0) & np.isfinite(quantiles).all(axis=1)
    knot = known & np.isin(period, decades)
    if not (standard := knot & (period <= _STANDARDISING_PERIOD)).any():
        raise FitError(
            f"Sector {target.sector.label} has too few storms for a contour. Give a wider sector."
        )
    if associated.is_period and (reason := unknown_unit(associated.storms)):
        raise FitError(f"The limit of steepness needs the unit of the heights. {reason}")
    lines, parts = fit_lines(scatter, tail.take(standard)), []
    corners = None if associated.is_period else Corners(scatter)
    for each in periods:
        if not known[period == each].all():
            message = f"There is no {each:g}-year contour, as its return value is not known."
            notices.warn("range.no_contour", message)
            continue
        value, other = lines.outline(tail.take((knot & (period < each)) | (period == each)))
        if corners is None:
            other = np.maximum(np.exp(other), associated.shortest(value, scatter.record))
        else:
            value = corners.held(value, other, conditioning.yearly_rates[period == each][0])
            if associated.variable.has_true_zero and scatter.y.min() >= 0:
                other = np.maximum(other, 0)
        # The variable's own return value is one of the lines, as the main value's is.
        if np.isfinite(most := ceiling.value[period == each][0]):
            other = np.minimum(other, max(most, other[0]))
        columns = target.sector.label, each, associated.name, value, other
        parts.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))
    return parts


def _notes(scatter: Scatter, source: Source) -> list[str]:
    main = source.describe()
    notes = [
        "The contours are by Direct IFORM on declustered events, and so count storms, not hours. "
        "On average, one event in the return period goes beyond any one side. The top of each is "
        f"the return value of {main.symbol}."
    ]
    if not isinstance(scatter.record, Series):
        kind = "storm peaks" if isinstance(scatter.record, Storms) else "the sea states of storms"
        lowest = f"{np.quantile(scatter.value, 0.1):.2g} {main.unit}".strip()
        swell = ", such as long, low swell" if source.is_wave_height else ""
        notes.append(
            f"The contours rest on {kind} alone. They stop at about {lowest}, and say nothing of "
            f"what lies under that{swell}. Fit the whole series to cover it."
        )
    return notes


def _limit_notes(associated: Associated, ceiling: Ceiling) -> list[str]:
    name = associated.variable.name
    if associated.is_period:
        if metres_per_unit(associated.storms.source) is None:
            return []
        return ["A contour stops at the usual limit of steepness, or the record's steepest seas."]
    if ceiling.known:
        return [
            f"A contour stops at the return value of the {name} alone, and keeps within reach of "
            "the storms that were seen at its lower values."
        ]
    return [f"The {name} could not be fitted alone, so a contour may pass its return value."]
