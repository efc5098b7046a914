"""A finished analysis, and the tables that it gives."""

import os
import warnings
import zlib
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib.metadata import version
from platform import python_version
from typing import Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from nsev.analysis import saved
from nsev.analysis.convergence import strays
from nsev.analysis.directional import mean_over_conditions, parameter_table
from nsev.analysis.draws import Draws
from nsev.analysis.fitted import FittedModel
from nsev.analysis.regions import Regions
from nsev.analysis.sample import Sample
from nsev.analysis.selection import resample_table, selection_table
from nsev.analysis.trends import trend_covariates, trend_table
from nsev.arrays import Floats
from nsev.errors import FitWarning, SettingsError
from nsev.months import MONTHS, WHOLE_YEAR, Months
from nsev.records import Series, Storms
from nsev.returns.exceedance import ExceedanceRate
from nsev.returns.gridded import Curves
from nsev.returns.sets import composite_period, sector_set
from nsev.returns.table import return_period_table, return_value_table, warn_of_missing_values
from nsev.sectors import midpoints, split_circle, wrap
from nsev.settings.analysis import TABLE, Settings, lacking_covariate
from nsev.settings.declare import flag_of, number, parse_setting, several, unknown_setting
from nsev.settings.keywords import At, MonthList, Sectors, TableKeywords
from nsev.simulate import StormModel
from nsev.version import __version__


def current_versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {"nsev": __version__, "python": python_version(), **libraries}


_VERSIONS = current_versions()


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The result of `nsev.fit`. Tables for any periods and sectors follow without a new fit."""

    _sample: Sample
    _draws: Draws
    versions: dict[str, str] = field(default_factory=_VERSIONS.copy)
    # The series that the storms were picked from, if `fit` was given one.
    series: Series | None = None
    # Of a saved analysis: the penalties that its tail chose from, and its draws that ran away.
    _candidates: Floats | None = None
    _strays: int = 0

    @property
    def storms(self) -> Storms:
        """The storms that were fitted."""
        return self._sample.storms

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

    @cached_property
    def fitted(self) -> FittedModel:
        """The model fitted to the sample itself, at any values of its covariates."""
        return FittedModel(self._sample, self._draws.take(slice(1)))

    def return_values(
        self,
        periods: Sequence[float] | None = None,
        sectors: Sectors = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """Return values for the whole year with their intervals, omni and by sector.

        Storms from a series have rows on both bases, `storm_peak` and `sea_state`. `sectors` is a
        count or a list of edges. Whatever is not given is as it was for the fit.
        """
        wanted = table_settings(self, periods=periods, sectors=sectors, **_whole_year(settings))
        table = return_value_table(regions_of(self).of_table(wanted), wanted)
        return warn_of_missing_values(table)

    def seasonal_values(
        self,
        periods: Sequence[float] | None = None,
        sectors: Sectors = None,
        *,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """`return_values` for each month, or for `months` such as ["May-Aug", "Nov-Feb"].

        The 100-year January value is exceeded once in 100 Januaries. It needs a seasonal fit.
        """
        months = (self.settings.months or MONTHS) if months is None else months
        wanted = table_settings(self, periods=periods, sectors=sectors, months=months, **settings)
        table = _by_months(
            wanted.months,
            lambda span: return_value_table(regions_of(self).of_table(wanted, span), wanted),
        )
        return warn_of_missing_values(table[["months", *table.columns[:-1]]])

    def return_period(
        self,
        values: ArrayLike,
        sectors: Sectors = None,
        *,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> pd.DataFrame:
        """The return `period` of each value, with its interval, omni and by sector, by basis.

        Given `months`, there are rows for each of them, named in a last column.
        """
        wanted = table_settings(self, ["periods"], sectors=sectors, months=months, **settings)
        levels = parse_setting("return_period", values, several(number(), 1000))
        return _by_months(
            None if months is None else wanted.months,
            lambda span: return_period_table(
                regions_of(self).of_table(wanted, span), levels, wanted
            ),
        )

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

        The rules are independent, equal_risk, capped, norsok and scaled. `basis` is by default
        `sea_state`, or `storm_peak` if only peaks are known. `months` is as for `return_period`.
        """
        wanted = table_settings(
            self, ["confidence"], periods=periods, sectors=sectors, months=months, **settings
        )
        rates = partial(regions_of(self).rates, wanted, basis)
        return _by_months(
            None if months is None else wanted.months,
            lambda span: sector_set(rates(span), rates(span, ()), rule, wanted),
        )

    def composite_period(
        self,
        values: ArrayLike,
        sectors: Sectors = None,
        *,
        basis: str | None = None,
        months: MonthList = None,
        **settings: Unpack[TableKeywords],
    ) -> float:
        """The return period of exceeding any of these values, one for each sector in turn."""
        wanted = table_settings(
            self, ["periods", "confidence"], sectors=sectors, months=months, **settings
        )
        span = WHOLE_YEAR if months is None else one_span(wanted)
        return composite_period(regions_of(self).rates(wanted, basis, span), values, wanted)

    def trend(
        self, periods: Sequence[float] | None = None, **settings: Unpack[TableKeywords]
    ) -> pd.DataFrame:
        """How the omni value changes from one end of the record's `year` to the other.

        There are rows for each covariate that is not periodic, with the `change` and its interval.
        """
        unused = [
            "sectors",
            "months",
            *(["at"] if len(trend_covariates(self.settings)) == 1 else []),
        ]
        return trend_table(
            regions_of(self), table_settings(self, unused, periods=periods, **settings)
        )

    def exceedance_rate(
        self,
        sector: tuple[float, float] | None = None,
        *,
        basis: str | None = None,
        months: MonthList = None,
        at: At = None,
    ) -> ExceedanceRate:
        """L(y) of each draw, clockwise between two edges, or for all directions.

        `basis` is by default `sea_state`, or `storm_peak` if only peaks are known. `months` is
        one span of them. `at={"year": (2030, 2054)}` gives the mean over a design life.
        """
        sectors = split_circle(sector)
        edges = [each.low for each in sectors] if len(sectors) > 1 else 1
        wanted = table_settings(self, sectors=edges, months=months, at=at)
        span = WHOLE_YEAR if months is None else one_span(wanted)
        rates = regions_of(self).rates(wanted, basis, span, sectors)
        rates.require_observed()
        rate = rates.rate(0, whole=True)
        assert isinstance(rate, ExceedanceRate)
        return replace(rate, fits=frozenset({zlib.crc32(self._sample.value.tobytes())}))

    def curves(self, direction: ArrayLike | None = None) -> Curves:
        """Each resample's threshold, rate, scale and shape; by default at every degree's middle.

        With other covariates, each is a mean over the storms that come from that direction.
        """
        return mean_over_conditions(self._sample, regions_of(self).draws, _directions(direction))

    def parameters(self, direction: ArrayLike | None = None) -> pd.DataFrame:
        """The curves fitted to the sample itself, with the resamples' percentile bands."""
        own, others = self._draws.take(slice(1)), regions_of(self).draws
        return parameter_table(self._sample, own, others, _directions(direction))

    def model(self) -> StormModel:
        """The model fitted to the sample itself, from which exceedances can be simulated."""
        if self.settings.conditions:
            raise SettingsError(
                "A StormModel depends on direction alone, so it cannot stand for this fit. "
                "Use analysis.fitted.curves, or fit again with covariates=['direction']."
            )

        def curve(name: str, direction: Floats) -> Floats:
            return np.asarray(getattr(self.fitted.curves({"direction": direction}), name))

        curves: dict[str, Any] = {name: partial(curve, name) for name in Curves._fields}
        return StormModel(**curves, cells=self.settings.grid)

    def resamples(self) -> pd.DataFrame:
        """What each fit chose, and how it went. Resample 0 is the sample itself."""
        return resample_table(self._draws)

    def selection(self) -> pd.DataFrame:
        """How the penalties on direction were chosen: a row for each stage, fit and candidate.

        `stage` is threshold, rate or tail, and `loss` is what the `criterion` makes small. Only the
        tail has a `shape_penalty`. A stage with nothing to choose has no rows.
        """
        return selection_table(self._draws, self._tail_candidates)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write arrays and JSON that `nsev.load` opens, in this release and every later one.

        A file that nsev did not write is replaced only with `overwrite`, and an input never.
        """
        contents = self._sample, self._draws, self.versions, self.series, self._tail_candidates
        saved.write(path, saved.Contents(*contents), overwrite=overwrite)

    def __repr__(self) -> str:
        settings = self.settings
        fits = f"{settings.bootstrap} {settings.tail.replicates}"
        return f"Analysis({self.storms!r}, {settings.tail.name}, {fits})"

    @property
    def _tail_candidates(self) -> Floats:
        return self._sample.tail.candidates if self._candidates is None else self._candidates

    @cached_property
    def _regions(self) -> Regions:
        """On the resamples that were fitted, or for want of two on the sample itself."""
        draws = self._draws
        fitted = draws.take(
            np.flatnonzero(draws.failure == "")[1:] if self.failures else slice(1, None)
        )
        return Regions(
            self._sample, fitted if len(fitted) > 1 else draws.take(slice(1)), self.fitted
        )


def load(path: str | os.PathLike[str]) -> Analysis:
    """Open a saved analysis, or the one in a folder of results."""
    contents = saved.read(path)
    return Analysis(*contents, int(strays(contents.sample, contents.draws).sum()))


def regions_of(analysis: Analysis) -> Regions:
    """The rates behind its tables, for the packages that add tables of their own."""
    return analysis._regions


def first_draws(analysis: Analysis, most: int) -> Analysis:
    """The analysis with no more than this many draws, for work that would not gain from more."""
    if analysis.settings.bootstrap <= most:
        return analysis
    sample = replace(analysis._sample, settings=analysis.settings.changed(bootstrap=most))
    return replace(analysis, _sample=sample, _draws=analysis._draws.take(slice(most + 1)))


def table_settings(
    analysis: Analysis, unused: Collection[str] = (), /, **changes: object
) -> Settings:
    """The settings for one table, which refuses those that it would leave `unused`."""
    for name in set(changes) - set(TABLE):
        raise unknown_setting(name, list(TABLE))
    for name in unused:
        if changes.get(name) is not None:
            raise SettingsError(f"This table has no use for {name} ({flag_of(name)}). Omit it.")
    # Settings cannot tell eight sectors that were asked for from their default.
    if "direction" not in analysis.settings.covariates and str(changes.get("sectors")) == str(
        Settings.sectors
    ):
        raise lacking_covariate(analysis.settings, "direction", "Sectors need")
    if analysis._strays:
        warnings.warn(
            f"In {analysis._strays} of this analysis's draws the Markov chain did not converge, so "
            "QM, MQ, the upper limits and what rests on them can be far too high. Fit again.",
            FitWarning,
            stacklevel=3,
        )
    settings = analysis.settings.changed(**changes)
    regions_of(analysis).check_extrapolation(settings)
    return settings


def one_span(settings: Settings) -> Months:
    if len(settings.months) > 1:
        raise SettingsError("Give one month, or one span of months such as May-Aug (--months).")
    return Months.of(settings.months[0])


def _whole_year(settings: TableKeywords) -> TableKeywords:
    if dict(settings).get("months") is not None:
        raise SettingsError("This table is for the whole year. For months, use seasonal_values.")
    return settings


def _by_months(
    labels: Iterable[str] | None, table: Callable[[Months], pd.DataFrame]
) -> pd.DataFrame:
    if labels is None:
        return table(WHOLE_YEAR)
    tables = [table(Months.of(label)).assign(months=label) for label in labels]
    return pd.concat(tables, ignore_index=True)


def _directions(direction: ArrayLike | None) -> Floats:
    return midpoints(360) if direction is None else np.atleast_1d(wrap(direction))
