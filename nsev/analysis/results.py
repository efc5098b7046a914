"""A finished analysis, and the tables that it gives."""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from html import escape
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nsev.analysis.directional import mean_over_conditions, parameter_table
from nsev.analysis.fitted import FittedModel
from nsev.analysis.populations import Populations
from nsev.analysis.selection import resample_table, selection_table
from nsev.analysis.tabulating import by_months, table_settings, takes_height_factor
from nsev.analysis.trends import trend_covariates, trend_table
from nsev.archive import saved
from nsev.calibration import Calibration
from nsev.calibration.adjustment import Adjustment
from nsev.calibration.scaling import check_height_factor, times_height_factor
from nsev.core.arrays import Floats
from nsev.core.months import MONTHS
from nsev.core.notices import Notice, with_notices
from nsev.core.records import Series, Storms
from nsev.core.sectors import midpoints, split_circle, wrap
from nsev.errors import SettingsError
from nsev.models.draws import Draws
from nsev.models.families.pareto import Curves
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.exceedance import ExceedanceRate
from nsev.rates.regions import basis_name
from nsev.rates.simulate import FittedStorms, StormModel
from nsev.returns.sets import composite_period, sector_set
from nsev.returns.table import (
    return_period_table,
    return_value_table,
    solve_ahead,
    warn_of_missing_values,
)
from nsev.settings.analysis import Settings
from nsev.settings.declare import number, parse_setting, several
from nsev.settings.keywords import At, MonthList, Sectors, TableKeywords


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(saved.Contents):
    """The result of `nsev.fit`. Tables for any periods and sectors follow without a new fit."""

    @cached_property
    def storms(self) -> Storms:
        """The storms that were fitted, with any calibration and height factor."""
        return times_height_factor(self._sample.storms, self.settings.height_factor)

    @cached_property
    def series(self) -> Series | None:
        """The series that those were picked from, if `fit` was given one."""
        return self._series and times_height_factor(self._series, self.settings.height_factor)

    @cached_property
    def calibration(self) -> Calibration | None:
        """The calibration that the record went through, if any."""
        source = self._sample.storms.source
        return Calibration.of(source) if source.is_wave_height else None

    def with_height_factor(self, factor: float | None) -> "Analysis":
        """The same fit with a stated allowance on its heights, in place of any that it has.

        Parameters
        ----------
        factor : float
            Multiplies every wave height, and its root every wave period. None changes nothing.
        """
        settings = self.settings.changed(height_factor=factor)
        check_height_factor(self._sample.storms.source, settings.height_factor)
        return with_settings(self, settings)

    @property
    def settings(self) -> Settings:
        """Those of the fit, which are also the defaults of its tables."""
        return self._sample.settings

    @property
    def failures(self) -> dict[int, str]:
        """The reason for each resample that could not be fitted, and is left out."""
        failed = self._draws.failure != ""
        rows = zip(self._draws.index[failed], self._draws.failure[failed], strict=True)
        return {int(index): str(reason) for index, reason in rows}

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was assumed and warned of in reading the record and preparing it for the fit."""
        return (*self.storms.source.notices, *self._sample.notices)

    @cached_property
    def populations(self) -> Populations:
        """The kinds of storm, each with its `name` and its `share` of each observed storm."""
        return Populations(
            self._sample, self._fitted_draws, self.fitted, self.storms, self._adjustment
        )

    @cached_property
    def fitted(self) -> FittedModel:
        """The model fitted to the sample itself, at any values of its covariates."""
        return FittedModel(self._sample, self._draws.take(slice(1)))

    @cached_property
    def _fewer(self) -> dict[int, "Analysis"]:
        """What `first_draws` has made, so that the tables share its rates."""
        return {}

    @with_notices
    @takes_height_factor
    def return_values(
        self,
        periods: Sequence[float] | None = None,
        sectors: Sectors = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """Return values for the whole year with their intervals, omni and by sector.

        Parameters
        ----------
        periods : list of float, optional
            Return periods in years. By default those of the fit.
        sectors : int or list of float, optional
            A count of equal sectors, or their edges in degrees. By default those of the fit.
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.

        Returns
        -------
        DataFrame
            `sector`, `period`, `basis`, `value`, `lower`, `upper`, `mq`, `qm`, `storms` and
            `status`. Storms from a series have rows on both bases.
        """
        options = table_settings(self, periods=periods, sectors=sectors, **settings)
        if options.months:
            raise SettingsError(
                "This table is for the whole year. For months, use seasonal_values."
            )
        table = return_value_table(self.populations.of_table(options), options)
        return warn_of_missing_values(table)

    @with_notices
    @takes_height_factor
    def seasonal_values(
        self,
        periods: Sequence[float] | None = None,
        sectors: Sectors = None,
        *,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """`return_values` by month. The 100-year January value is exceeded once in 100 Januaries.

        Parameters
        ----------
        periods : list of float, optional
            Return periods in years. By default those of the fit.
        sectors : int or list of float, optional
            A count of equal sectors, or their edges in degrees. By default those of the fit.
        months : str or list of str, optional
            Months and spans, such as ["Jan", "May-Aug"]. By default those of the fit, or else each
            month.
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.
        """
        months = (self.settings.months or MONTHS) if months is None else months
        options = table_settings(self, periods=periods, sectors=sectors, months=months, **settings)
        rates = {span: self.populations.of_table(options, span) for span in options.spans}
        solve_ahead([each for of_span in rates.values() for each in of_span], options)
        return warn_of_missing_values(
            by_months(options, lambda span: return_value_table(rates[span], options))
        )

    @with_notices
    @takes_height_factor
    def return_period(
        self,
        values: ArrayLike,
        sectors: Sectors = None,
        *,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """The return `period` of each value with its interval, omni and by sector, on each basis.

        Parameters
        ----------
        values : array_like
            In the unit of the record.
        sectors : int or list of float, optional
            A count of equal sectors, or their edges in degrees. By default those of the fit.
        months : str or list of str, optional
            For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.
        """
        options = table_settings(self, ["periods"], sectors=sectors, months=months, **settings)
        levels = parse_setting("return_period", values, several(number(), 1000))
        return by_months(
            options,
            lambda span: return_period_table(
                self.populations.of_table(options, span), levels, options
            ),
        )

    @with_notices
    @takes_height_factor
    def sector_set(
        self,
        periods: float | Sequence[float],
        rule: str = "equal_risk",
        sectors: Sectors = None,
        *,
        basis: str | None = None,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """For each period, a design value for each sector, and the set's `composite_period`.

        Parameters
        ----------
        periods : float or list of float
            The composite periods to aim at, in years.
        rule : {"equal_risk", "capped", "independent", "norsok", "scaled"}
            How the risk is shared among the sectors.
        sectors : int or list of float, optional
            A count of equal sectors, or their edges in degrees. By default those of the fit.
        basis : {"sea_state", "storm_peak"}, optional
            By default `sea_state`, or `storm_peak` if only peaks are known.
        months : str or list of str, optional
            For a seasonal fit: "each", or months and spans such as ["Jan", "May-Aug"].
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.
        """
        options = table_settings(
            self, ["confidence"], periods=periods, sectors=sectors, months=months, **settings
        )
        rates = partial(self.populations.rates, options, basis)
        few = partial(first_draws(self, MOST_DRAWS).populations.rates, options, basis)
        return by_months(
            options,
            lambda span: sector_set(rates(span), rates(span, ()), few(span), rule, options),
        )

    @takes_height_factor
    def composite_period(
        self,
        values: ArrayLike,
        sectors: Sectors = None,
        *,
        basis: str | None = None,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> float:
        """The return period of a storm that exceeds any of these sector values.

        Parameters
        ----------
        values : array_like
            One for each sector, clockwise from the first.
        sectors : int or list of float, optional
            A count of equal sectors, or their edges in degrees. By default those of the fit.
        basis : {"sea_state", "storm_peak"}, optional
            By default `sea_state`, or `storm_peak` if only peaks are known.
        months : str, optional
            For a seasonal fit: one month or span, such as "May-Aug".
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.
        """
        options = table_settings(
            self, ["periods", "confidence"], sectors=sectors, months=months, **settings
        )
        rates = first_draws(self, MOST_DRAWS).populations.rates(options, basis, options.span)
        return composite_period(rates, values, options)

    @with_notices
    @takes_height_factor
    def trend(
        self, periods: Sequence[float] | None = None, **settings: Unpack[TableKeywords]
    ) -> pd.DataFrame:
        """How the omni value changes from one end of the record's `year` to the other.

        There are rows for each covariate that is not periodic, with the `change` and its interval.

        Parameters
        ----------
        periods : list of float, optional
            Return periods in years. By default those of the fit.
        **settings
            `period_definition`, `confidence`, `estimator`, `grid`, `at` and `height_factor`, as in
            `nsev.Settings`. By default those of the fit.
        """
        if not (names := trend_covariates(self.settings)):
            self.settings.require("year", "A trend needs")
        unused = ["sectors", "months"] if names[1:] else ["sectors", "months", "at"]
        options = table_settings(self, unused, periods=periods, **settings)
        return trend_table(self.populations, names, options)

    def exceedance_rate(
        self,
        sector: tuple[float, float] | None = None,
        *,
        basis: str | None = None,
        months: MonthList = None,
        at: At = None,
    ) -> ExceedanceRate:
        """L(y), the yearly number of storms above any level y, for each draw.

        Parameters
        ----------
        sector : (float, float), optional
            A sector's two edges, clockwise. By default all directions.
        basis : {"sea_state", "storm_peak"}, optional
            By default `sea_state`, or `storm_peak` if only peaks are known.
        months : str, optional
            For a seasonal fit: one month or span, such as "May-Aug".
        at : dict, optional
            Where covariates stand: {"year": 2020}, or {"year": (2030, 2054)} for a mean over those
            years.
        """
        sectors = split_circle(sector)
        edges = [each.low for each in sectors] if len(sectors) > 1 else 1
        options = table_settings(self, sectors=edges, months=months, at=at)
        rates = self.populations.rates(options, basis, options.span, sectors)
        rates.require_observed()
        rate = rates.rate(0, whole=True)
        assert isinstance(rate, ExceedanceRate)
        return replace(rate, fits=frozenset({zlib.crc32(self._sample.value.tobytes())}))

    def curves(self, direction: ArrayLike | None = None) -> Curves:
        """Each resample's threshold, rate, scale and shape; by default at every degree's middle.

        With other covariates, each is a mean over the storms that come from that direction.

        Parameters
        ----------
        direction : array_like, optional
            Degrees, coming from. By default the middle of every degree.
        """
        direction = _directions(direction)
        curves = mean_over_conditions(self._sample, self._fitted_draws, direction)
        return self._adjustment.curves(curves, direction)

    def parameters(self, direction: ArrayLike | None = None) -> pd.DataFrame:
        """The curves fitted to the sample itself, with the resamples' percentile bands.

        Parameters
        ----------
        direction : array_like, optional
            Degrees, coming from. By default the middle of every degree.
        """
        of_sample, others = self._draws.take(slice(1)), self._fitted_draws
        return parameter_table(
            self._sample, of_sample, others, _directions(direction), self._adjustment
        )

    def model(self) -> StormModel:
        """The model fitted to the sample itself, from which exceedances can be simulated."""
        alone = first_draws(self, 0)

        def curve(name: str, direction: Floats) -> Floats:
            return np.asarray(getattr(alone.curves(direction), name)[0])

        curves: dict[str, Any] = {name: partial(curve, name) for name in Curves._fields}
        if not self.settings.conditions and len(alone.populations) == 1:
            return StormModel(**curves, cells=self.settings.grid)
        whole = alone.populations.gridded(self.settings.table)
        return FittedStorms(**curves, cells=self.settings.grid, whole=whole)

    def resamples(self) -> pd.DataFrame:
        """What each fit chose, and how it went. Resample 0 is the sample itself."""
        return resample_table(self._draws)

    def selection(self) -> pd.DataFrame:
        """How the penalties on direction were chosen: a row for each stage, fit and candidate.

        `stage` is threshold, rate or tail, and `loss` is what the `criterion` makes small. Only the
        tail has a `shape_penalty`. A stage with nothing to choose has no rows.
        """
        return selection_table(self._draws, self._candidates)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write arrays and JSON that `nsev.load` opens, in this release and every later one.

        Parameters
        ----------
        path : str or Path
            The file to write, such as "site.nsev".
        overwrite : bool
            Whether a file that nsev did not write may be replaced. An input never is.
        """
        saved.write(path, self, overwrite=overwrite)

    def __repr__(self) -> str:
        settings = self.settings
        fits = f"{settings.bootstrap} {settings.tail.replicates}"
        return f"Analysis({self.storms!r}, {settings.tail.name}, {fits})"

    def _repr_html_(self) -> str:
        table = self.return_values().query(f"basis == {basis_name(None, self.storms)!r}")
        values = table.pivot_table("value", "sector", "period", sort=False, dropna=False)
        variable = self.storms.source.describe()
        title = escape(f"{self!r}: {variable.name} ({variable.unit or 'no unit'}) by return period")
        cells = values.rename(columns="{:,g}".format).to_html(float_format="{:.2f}".format)
        return f"<p>{title}</p>{cells}"

    @cached_property
    def _adjustment(self) -> Adjustment:
        settings = self.settings
        resamples = None if self.calibration is None else self.calibration.resamples
        if resamples is not None and "direction" not in settings.covariates:
            resamples = resamples.without_direction()
        draws = self._fitted_draws.index
        return Adjustment.of(settings.height_factor, resamples, settings.seed, draws)

    @cached_property
    def _fitted_draws(self) -> Draws:
        """The resamples that were fitted, or for want of two the sample itself."""
        draws = self._draws
        fitted = draws.take(
            np.flatnonzero(draws.failure == "")[1:] if self.failures else slice(1, None)
        )
        return (fitted if len(fitted) > 1 else draws.take(slice(1))).without_absent_kinds()


def with_settings(analysis: Analysis, settings: Settings) -> Analysis:
    """The same fit, with other defaults for its tables."""
    if settings == analysis.settings:
        return analysis
    return replace(analysis, _sample=replace(analysis._sample, settings=settings))


def first_draws(analysis: Analysis, most: int) -> Analysis:
    """The analysis with no more than this many draws, for work that would not gain from more."""
    if analysis.settings.bootstrap <= most:
        return analysis
    if most not in analysis._fewer:
        fewer = with_settings(analysis, analysis.settings.changed(bootstrap=most))
        analysis._fewer[most] = replace(fewer, _draws=analysis._draws.take(slice(most + 1)))
    return analysis._fewer[most]


def _directions(direction: ArrayLike | None) -> Floats:
    return midpoints(360) if direction is None else np.atleast_1d(wrap(direction))
