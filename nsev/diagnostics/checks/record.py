"""Checks on the record: whether its storms are many, independent and steady."""

import numpy as np

from nsev.diagnostics import history
from nsev.diagnostics.checks.case import RARE, Case, Verdict
from nsev.diagnostics.wording import listed
from nsev.errors import FitError
from nsev.rates.statuses import FEW_STORMS

_FEW_EXCEEDANCES = 50
_LONG_STORM_DAYS = 14
_CLUSTERED = 0.75
_LONG_SHARE = 0.01


def sample_size(case: Case) -> Verdict:
    count = len(case.exceedances.storm)
    finding = f"{count:,} storms exceed the threshold."
    advice = "With so few, values tend to be too low and intervals too narrow. Lower the threshold."
    return finding, advice if count < _FEW_EXCEEDANCES else ""


def few_storms(case: Case) -> Verdict:
    storms = case.peak_rows.groupby("sector", sort=False)["storms"].first().iloc[1:]
    if "direction" not in case.settings.covariates:
        return None
    if storms.empty:
        raise FitError("There are no sectors.")
    few = storms[storms < FEW_STORMS]
    if few.empty:
        return f"At least {storms.min():,} storms peak in every sector.", ""
    named = listed(f"{sector}° ({count})" for sector, count in few.items())
    passing = "" if case.analysis.storms.tracks is None else ", though more may pass through"
    return f"Fewer than {FEW_STORMS} storms peak in {_sectors(len(few))} {named}{passing}.", (
        "The tail there is mostly borrowed from the neighbouring directions. Compare the values "
        "with the largest seen, or use wider sectors."
    )


def peaks_alone(case: Case) -> Verdict:
    if case.analysis.storms.tracks is not None or not case.settings.split:
        return None
    return (
        "A storm also loads the sectors that it passes through before and after its peak. The "
        "input does not show that, so the sector values can be too low, most of all beside a "
        "severe sector."
    ), "Omni values are not affected. Analyse the whole time series to mend this."


def long_storms(case: Case) -> Verdict:
    duration = case.analysis.storms.duration
    if duration is None or np.isnan(duration).all():
        raise FitError("The storms' durations are not known.")
    days = duration / 24
    long = np.count_nonzero(days > _LONG_STORM_DAYS)
    finding = (
        f"The median storm lasts {np.nanmedian(days):.1f} days, and the longest "
        f"{np.nanmax(days):.1f} days ({case.storm(int(np.nanargmax(days)))})."
    )
    advice = (
        f"Those over {_LONG_STORM_DAYS} days ({long:,} here) may hold several storms, of which "
        "only the largest counts. Raise --storm-quantile, or shorten --storm-gap."
    )
    too_long = long > _LONG_SHARE * len(days) or np.nanmax(days) > 2 * _LONG_STORM_DAYS
    return finding, advice if too_long else ""


def dependence(case: Case) -> Verdict:
    index, p_value = history.storm_dependence(case.analysis)
    clustered = index < _CLUSTERED and p_value <= RARE
    finding = (
        f"Large storms {'come in clusters' if clustered else 'show little or no clustering'}: the "
        f"extremal index is {index:.2f}, where 1 means independent ({_p(p_value)})."
    )
    advice = "The intervals are then too narrow. Lengthen --storm-gap, and compare."
    return finding, advice if clustered else ""


def trend(case: Case) -> Verdict:
    line = history.storm_trend(case.analysis)
    what = "largest storm" if line.storms == 1 else f"mean of the {line.storms} largest storms"
    finding = (
        f"The {what} of a year changes by {line.per_decade:+.2f} "
        f"{case.analysis.storms.source.unit} a decade (95% interval {line.lower:+.2f} to "
        f"{line.upper:+.2f}; {_p(line.p_value)})."
    ).replace("  ", " ")
    if "year" in case.settings.covariates:
        return f"{finding} The fit allows for a trend.", ""
    advice = (
        "The model assumes a steady climate. Look for a change of instrument or hindcast, and "
        f"compare with --covariates {','.join(case.settings.covariates)},year."
    )
    return finding, advice if line.p_value < RARE else ""


def _p(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def _sectors(count: int) -> str:
    return "sector" if count == 1 else "sectors"
