"""The change of a return value over the observed range of a covariate."""

import pandas as pd

from nsev.analysis.populations import Populations
from nsev.models.covariates import covariate_named
from nsev.rates.estimators import interval
from nsev.returns.table import return_levels
from nsev.settings.fit import FitSettings
from nsev.settings.table import TableSettings

COLUMNS = (
    *("covariate", "period", "start", "end", "start_value", "end_value"),
    *("change", "lower", "upper", "status"),
)


def trend_covariates(settings: FitSettings) -> list[str]:
    return [name for name in settings.conditions if not covariate_named(name).periodic]


def trend_table(regions: Populations, names: list[str], settings: TableSettings) -> pd.DataFrame:
    """The interval is that of the change within each draw."""
    rows = []
    for name in names:
        ends = regions.domain.edges[name][[0, -1]].tolist()
        at_ends = (settings.changed(at=settings.spans_at | {name: end}) for end in ends)
        first, last = (
            return_levels(regions.rates(s, "storm_peak", sectors=()), 0, s) for s in at_ends
        )
        for period, start, end in zip(settings.periods, first, last, strict=True):
            values = start.estimates["value"], end.estimates["value"]
            band = interval(end.levels - start.levels, settings.confidence)
            status = end.status if start.status == "ok" else start.status
            rows.append((name, period, *ends, *values, values[1] - values[0], *band, status))
    return pd.DataFrame(rows, columns=list(COLUMNS))
