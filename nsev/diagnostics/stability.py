"""The same analysis with other thresholds and other storm gaps."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nsev.analysis.refits import refit
from nsev.analysis.results import Analysis, first_draws
from nsev.diagnostics.paired import carry_over
from nsev.diagnostics.views import Edges, rates_of, region_of
from nsev.errors import FitError, InputError
from nsev.models.covariates import Region
from nsev.rates.chunks import MOST_DRAWS
from nsev.rates.estimators import interval
from nsev.rates.statuses import meaning_of
from nsev.returns.table import return_levels
from nsev.settings.analysis import Settings

_QUANTILES = (0.5, 0.6, 0.7, 0.8, 0.9)
_GAPS = (12.0, 24.0, 48.0, 72.0)
# Beside a fixed threshold go those with these multiples of its number of exceedances.
_MULTIPLES = (2.0, 1.4, 0.7, 0.5, 0.3)
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 20, 64
_COLUMNS = (
    *("used", "storms", "exceedances", "shape", "shape_lower", "shape_upper"),
    *("period", "value", "lower", "upper", "status", "noise"),
)


def threshold_stability(
    analysis: Analysis,
    thresholds: Sequence[float] | None = None,
    *,
    sector: Edges = None,
    bootstrap: int | None = None,
    jobs: int | None = None,
    months: str | None = None,
) -> pd.DataFrame:
    """The shape and the storm-peak return values against the threshold.

    Quick refits measure how far the analysis's own values move.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    thresholds : list of float, optional
        Quantiles, by default 0.5 to 0.9. If the analysis had one number as its threshold, they are
        such numbers.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    bootstrap : int, optional
        The draws of each refit. By default a fifth of the analysis's, and at most 64.
    jobs : int, optional
        The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says.
    months : str, optional
        For a seasonal fit: one month or span, such as "May-Aug".

    Returns
    -------
    DataFrame
        A row for each threshold and period. `used` marks the analysis's own choice, and `noise` is
        the standard error of the move. A failed refit says why in `status`.
    """
    settings = analysis.settings
    value = analysis.storms.value / settings.height_factor  # a threshold is one of the record
    fixed: dict[str, Any] = {"rate": None}  # a known rate belongs to one threshold
    if isinstance(settings.threshold, float):
        name, in_use = "threshold", [settings.threshold]
        above = np.mean(value > settings.threshold) * np.array(_MULTIPLES)
        usual = [float(f"{x:.3g}") for x in np.quantile(value, 1 - above[above < 1])]
    else:
        name, usual, fixed = "threshold_quantile", list(_QUANTILES), fixed | {"threshold": None}
        in_use = [] if settings.threshold else np.atleast_1d(settings.threshold_quantile).tolist()
    choices = sorted({*usual, *in_use} if thresholds is None else thresholds)
    refits = _Refits(analysis, region_of(analysis, sector, months), bootstrap, jobs)
    return refits.table(name, choices, in_use, fixed)


def gap_stability(
    analysis: Analysis,
    gaps: Sequence[float] | None = None,
    *,
    sector: Edges = None,
    bootstrap: int | None = None,
    jobs: int | None = None,
    months: str | None = None,
) -> pd.DataFrame:
    """As `threshold_stability`, but against the `storm_gap`. The storms are picked anew.

    Parameters
    ----------
    analysis : Analysis
        The result of `nsev.fit`.
    gaps : list of float, optional
        In hours. By default 12 to 72, and the analysis's own.
    sector : (float, float), optional
        A sector's two edges, clockwise. By default all directions.
    bootstrap : int, optional
        The draws of each refit. By default a fifth of the analysis's, and at most 64.
    jobs : int, optional
        The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says.
    months : str, optional
        For a seasonal fit: one month or span, such as "May-Aug".
    """
    if analysis.series is None:
        raise InputError(
            "Other storm gaps need the series, which this analysis does not hold. "
            "Pass the series itself to nsev.fit."
        )
    in_use = [analysis.settings.storm_gap]
    choices = sorted({*_GAPS, *in_use} if gaps is None else gaps)
    refits = _Refits(analysis, region_of(analysis, sector, months), bootstrap, jobs)
    return refits.table("storm_gap", choices, in_use, {"rate": None})


def refit_resamples(settings: Settings) -> int:
    """So many that all the refits of a report cost about twice the fit itself."""
    fifth = min(settings.bootstrap // 5, _MOST_RESAMPLES)
    return fifth if fifth >= _FEWEST_RESAMPLES else 0


class _Found(NamedTuple):
    """For the shape and then for each period."""

    estimates: pd.DataFrame  # a row each, of value, lower and upper
    draws: pd.DataFrame  # a column each, with a row for each resample by its number
    statuses: list[str]


class _Refits:
    def __init__(
        self, analysis: Analysis, region: Region, bootstrap: int | None, jobs: int | None
    ) -> None:
        asked = refit_resamples(analysis.settings) if bootstrap is None else bootstrap
        self.resamples = analysis.settings.changed(bootstrap=asked).bootstrap
        self.analysis, self.region, self.jobs = analysis, region, jobs
        self.baseline = _found(analysis, region)

    def table(
        self, name: str, choices: Sequence[float], in_use: Sequence[float], fixed: Mapping[str, Any]
    ) -> pd.DataFrame:
        rows, periods = [], self.analysis.settings.periods
        for choice in choices:
            try:
                if list(in_use) == [choice]:
                    found = _rows(
                        self.analysis, self.baseline.estimates.assign(noise=0.0), self.baseline
                    )
                else:
                    found = self._moved(self._refit({**fixed, name: choice}))
            except FitError as error:
                found = [{"period": period, "status": str(error)} for period in periods]
            used = bool(in_use) and in_use[0] <= choice <= in_use[-1]
            rows += [{name: float(choice), "used": used, **row} for row in found]
        return pd.DataFrame(rows, columns=[name, *_COLUMNS])

    def _refit(self, changes: Mapping[str, Any]) -> Analysis:
        return refit(self.analysis, {**changes, "bootstrap": self.resamples}, self.jobs)

    def _moved(self, other: Analysis) -> list[dict[str, Any]]:
        """The analysis's own estimates, moved as the refit's draws have moved from its own."""
        found, baseline = _found(other, self.region), self.baseline.estimates
        if self.resamples >= self.analysis.settings.bootstrap:
            return _rows(other, found.estimates.assign(noise=np.nan), found)
        rows = [
            carry_over(row, self._before[name], found.draws[name], by_ratio=name != "shape")
            for name, row in baseline.iterrows()
        ]
        moved = pd.DataFrame(rows, baseline.index, [*baseline.columns, "noise"])
        return _rows(other, moved.where(found.estimates["value"].notna(), axis=0), found)

    @cached_property
    def _before(self) -> pd.DataFrame:
        """A single fit is set beside a single fit."""
        return (self.baseline if self.resamples > 1 else _found(self._refit({}), self.region)).draws


def _found(analysis: Analysis, region: Region) -> _Found:
    settings, some = analysis.settings, first_draws(analysis, MOST_DRAWS)
    solved = return_levels(*rates_of(analysis, region, "storm_peak"), settings.table)
    tails = some.populations.gridded(some.settings).modelled_rate(region)
    shapes = np.average(tails.shape, axis=1, weights=np.maximum(tails.rate, 1e-300))
    names, ends = ["shape", *settings.periods], ["value", "lower", "upper"]
    estimates = [[each.estimates[end] for end in ends] for each in solved]
    draws = np.transpose([shapes, *(each.levels[: len(shapes)] for each in solved)])
    return _Found(
        pd.DataFrame(
            [[shapes.mean(), *interval(shapes, settings.confidence)], *estimates], names, ends
        ),
        pd.DataFrame(draws, some.populations.resample, names),
        [each.status for each in solved],
    )


def _rows(analysis: Analysis, estimates: pd.DataFrame, found: _Found) -> list[dict[str, Any]]:
    failed, shape = len(analysis.failures), estimates.loc["shape"].clip(*analysis.settings.bounds)
    common = {
        "storms": len(analysis.storms),
        "exceedances": int(analysis.resamples()["exceedances"].iloc[0]),
        "shape": shape["value"],
        "shape_lower": shape["lower"],
        "shape_upper": shape["upper"],
    }
    fine = f"{failed} {analysis.settings.tail.replicates} failed" if failed else "ok"
    return [
        {
            **common,
            **row,
            "period": period,
            "status": fine if row.notna()["value"] else meaning_of(status),
        }
        for (period, row), status in zip(estimates.iloc[1:].iterrows(), found.statuses, strict=True)
    ]
