"""The same analysis with other thresholds and other storm gaps."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nsev.analysis.results import Analysis
from nsev.arrays import Floats
from nsev.diagnostics.comparison import Edges, between
from nsev.diagnostics.paired import carry_over
from nsev.diagnostics.refits import refit
from nsev.errors import FitError, InputError
from nsev.records import Series, Storms
from nsev.returns.exceedance import ExceedanceRate
from nsev.returns.periods import yearly_rate
from nsev.sectors import OMNI
from nsev.settings.analysis import Settings

_QUANTILES = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9)
_GAPS = (12.0, 24.0, 48.0, 72.0)
# Beside a fixed threshold go those with these multiples of its number of exceedances.
_MULTIPLES = (2.0, 1.4, 0.7, 0.5, 0.3)
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 20, 100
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
    table: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Shape and storm-peak return values against the threshold, omni or between two edges.

    The first column is `threshold_quantile`; or `threshold`, if the analysis had one number for
    it, and then `thresholds` are such numbers too. There is a row for each of them and each period.
    `used` marks the analysis's own choice, and that row has the analysis's own values. `shape` is
    a mean over the exceedances. A failed refit says why in `status`.

    The refits have a tenth of the analysis's resamples, unless `bootstrap` says otherwise. They
    measure how far the analysis's values move, and `noise` is the standard error of that move.
    `table` is `analysis.return_values()`, if that is at hand.
    """
    settings, value = analysis.settings, analysis.storms.value
    fixed: dict[str, Any] = {"rate": None}  # a known rate belongs to one threshold
    if isinstance(settings.threshold, float):
        name, own = "threshold", [settings.threshold]
        above = np.mean(value > settings.threshold) * np.array(_MULTIPLES)
        usual = [float(f"{x:.3g}") for x in np.quantile(value, 1 - above[above < 1])]
    else:
        name, usual, fixed = "threshold_quantile", list(_QUANTILES), fixed | {"threshold": None}
        own = [] if settings.threshold else np.atleast_1d(settings.threshold_quantile).tolist()
    choices = sorted({*usual, *own} if thresholds is None else thresholds)
    refits = _Refits(analysis, sector, bootstrap, jobs, table)
    return refits.table(analysis.storms, name, choices, own, fixed)


def gap_stability(
    analysis: Analysis,
    gaps: Sequence[float] | None = None,
    *,
    sector: Edges = None,
    bootstrap: int | None = None,
    jobs: int | None = None,
    table: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """As `threshold_stability`, against the `storm_gap` in hours. The storms are picked anew."""
    if analysis.series is None:
        raise InputError(
            "Other storm gaps need the series, which this analysis does not hold. "
            "Pass the series itself to nsev.fit."
        )
    own = [analysis.settings.storm_gap]
    choices = sorted({*_GAPS, *own} if gaps is None else gaps)
    refits = _Refits(analysis, sector, bootstrap, jobs, table)
    return refits.table(analysis.series, "storm_gap", choices, own, {"rate": None})


def refit_resamples(settings: Settings) -> int:
    """So many that all the refits of a report cost less than the analysis itself."""
    tenth = min(settings.bootstrap // 10, _MOST_RESAMPLES)
    return tenth if tenth >= _FEWEST_RESAMPLES else 0


def steady_estimator(settings: Settings) -> str:
    """The analysis's estimator, unless that is QM, which follows the few heaviest tails."""
    return "MQ" if settings.tail.estimator == "QM" else settings.tail.estimator


class _Refits:
    def __init__(
        self,
        analysis: Analysis,
        sector: Edges,
        bootstrap: int | None,
        jobs: int | None,
        table: pd.DataFrame | None,
    ) -> None:
        resamples = refit_resamples(analysis.settings) if bootstrap is None else bootstrap
        self.settings = analysis.settings.changed(bootstrap=resamples)
        self.analysis, self.sector, self.jobs = analysis, sector, jobs
        self.own = _estimates(analysis, sector, table if sector is None else None)

    def table(
        self,
        record: Storms | Series,
        name: str,
        choices: Sequence[float],
        own: Sequence[float],
        fixed: Mapping[str, Any],
    ) -> pd.DataFrame:
        rows, periods = [], list(self.settings.periods)
        for choice in choices:
            try:
                if list(own) == [choice]:
                    found = _rows(self.analysis, self.own.assign(noise=0.0))
                else:
                    other = refit(record, self.settings, self.jobs, {**fixed, name: choice})
                    found = _rows(other, self._moved(other))
            except FitError as error:
                found = [{"period": period, "status": str(error)} for period in periods]
            used = bool(own) and own[0] <= choice <= own[-1]
            rows += [{name: float(choice), "used": used, **row} for row in found]
        return pd.DataFrame(rows, columns=[name, *_COLUMNS])

    def _moved(self, other: Analysis) -> pd.DataFrame:
        """The analysis's own estimates, moved as the refit's draws have moved from its own."""
        if self.settings.bootstrap >= self.analysis.settings.bootstrap:
            return _estimates(other, self.sector).assign(noise=np.nan)
        before, after = self._before, _draws(other, self.sector)
        rows = [
            carry_over(own, before[name], after[name], by_ratio=name != "shape")
            for name, own in self.own.iterrows()
        ]
        return pd.DataFrame(rows, self.own.index, [*self.own.columns, "noise"])

    @cached_property
    def _before(self) -> pd.DataFrame:
        analysis = self.analysis
        if self.settings.bootstrap < 2:  # a single fit is set beside a single fit
            analysis = refit(analysis.storms, self.settings, self.jobs, {})
        return _draws(analysis, self.sector)


def _estimates(
    analysis: Analysis, sector: Edges, table: pd.DataFrame | None = None
) -> pd.DataFrame:
    """The value, lower and upper of the shape, and of each period as the table has them."""
    if table is None:
        table = analysis.return_values(sectors=1 if between(sector) == OMNI else sector)
    table = table[(table["sector"] == between(sector).label) & (table["basis"] == "storm_peak")]
    rows = table.set_index("period")[["value", "lower", "upper"]]
    shapes = _shapes(analysis.exceedance_rate(sector, basis="storm_peak"))
    tail = (1 - analysis.settings.confidence) / 2
    ends = np.quantile(shapes, [tail, 1 - tail]) if len(shapes) > 1 else (np.nan, np.nan)
    return pd.concat([pd.DataFrame([[shapes.mean(), *ends]], ["shape"], rows.columns), rows])


def _draws(analysis: Analysis, sector: Edges) -> pd.DataFrame:
    """The shape and each period's value, with a row for each resample by its number."""
    settings, rate = analysis.settings, analysis.exceedance_rate(sector, basis="storm_peak")
    columns: dict[str | float, Floats] = {"shape": _shapes(rate)}
    for period in settings.periods:
        columns[period] = rate.levels(yearly_rate(period, settings.period_definition))
    fitted = np.setdiff1d(np.arange(1, settings.bootstrap + 1), list(analysis.failures))
    return pd.DataFrame(columns, fitted[: len(rate)] if len(rate) > 1 else [0])


def _shapes(rate: ExceedanceRate) -> Floats:
    return np.asarray(np.average(rate.shape, axis=1, weights=np.maximum(rate.rate, 1e-300)))


def _rows(analysis: Analysis, estimates: pd.DataFrame) -> list[dict[str, Any]]:
    failed, shape = len(analysis.failures), estimates.loc["shape"]
    common = {
        "storms": len(analysis.storms),
        "exceedances": int(analysis.resamples()["exceedances"].iloc[0]),
        "shape": shape["value"],
        "shape_lower": shape["lower"],
        "shape_upper": shape["upper"],
        "status": f"{failed} resamples failed" if failed else "ok",
    }
    return [{**common, "period": name, **row} for name, row in estimates.iloc[1:].iterrows()]
