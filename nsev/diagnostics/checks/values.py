"""Checks on the return values: how far they reach, and how well they are settled."""

import numpy as np
import pandas as pd

from nsev.diagnostics import observed
from nsev.diagnostics.checks.case import RARE, Case, Verdict
from nsev.errors import FitError
from nsev.rates.periods import design_periods
from nsev.rates.regions import basis_name
from nsev.rates.statuses import FEW_STORMS

_FEW_REPLICATES = 100
_FAR_BEYOND = 200
# The second is for periods far beyond the record, which have a warning of their own.
_ESTIMATORS_APART = (0.2, 0.5)
_FITS_APART, _FITS_FAR_APART = 0.1, 0.3
_STUCK_SHARE = 0.01


def stationary(case: Case) -> Verdict:
    case.require_whole_year()
    if case.analysis.populations.evidence >= 0.5:
        raise FitError("One stationary tail cannot stand for two kinds of storm.")
    if case.settings.at:
        raise FitError(f"A stationary fit has no values at {case.settings.at}.")
    fit, settings = observed.high_threshold_fit(case.analysis), case.settings
    periods = design_periods(settings.periods)
    other = fit.return_values(
        periods, confidence=1 - RARE, period_definition=settings.period_definition
    ).set_index("period")
    omni = case.peak_rows[case.peak_rows["sector"] == "omni"].set_index("period").loc[periods]
    apart = omni["value"] / other["value"] - 1
    if apart.isna().all():
        raise FitError("The values lie below the stationary fit's threshold.")
    pairs = _beside(case, other["value"], omni["value"], apart)
    finding = (
        f"One tail for all storms, fitted to the {fit.size:,} peaks above "
        f"{case.amount(fit.threshold)}, gives {pairs}."
    )
    if (_outside(omni, other) & (apart.abs() > _FITS_APART)).any():
        return finding, "The two differ by more than chance explains. Try a higher threshold."
    if (_outside(other, omni) & (apart.abs() > _FITS_FAR_APART)).any():
        return finding, (
            "The record is too short to say which is right, so the choice of model matters at that "
            "period. `nsev compare` shows other methods too."
        )
    if apart.abs().max() > _FITS_APART:
        finding += " Such a difference is within the uncertainty of the stationary fit."
    return finding, ""


def _beside(case: Case, other: pd.Series, omni: pd.Series, apart: pd.Series) -> str:
    return ", and ".join(
        f"{case.amount(other[period])} at {period:,.10g} years, where the table has "
        f"{case.amount(omni[period])} ({share:+z.0%})"
        for period, share in apart.dropna().items()
    )


def _outside(values: pd.DataFrame, intervals: pd.DataFrame) -> pd.Series:
    return (values["value"] < intervals["lower"]) | (values["value"] > intervals["upper"])


def extrapolation(case: Case) -> Verdict:
    period, years = case.settings.periods[-1], case.analysis.storms.years
    finding = (
        f"The longest period, {period:,.10g} years, is {float(f'{period / years:.3g}'):,.10g} "
        f"times the {years:,.1f} years observed."
    )
    if period <= _FAR_BEYOND * years:
        return finding, ""
    doubt = "Values so far out rest on the form of the model more than on the data."
    return f"{finding} {doubt}", "Quote them with their intervals."


def estimators(case: Case) -> Verdict:
    if case.settings.bootstrap < 2:
        raise FitError("A single fit has one estimate.")
    case.require_whole_year()
    # Sectors where few storms peak have a warning of their own.
    few = case.peak_rows["sector"][case.peak_rows["storms"] < FEW_STORMS]
    rows = case.table[case.table["basis"] == basis_name(None, case.analysis.storms)]
    rows = rows[~rows["sector"].isin(few) & (rows["mq"] > 0)]
    apart = (rows["qm"] / rows["mq"] - 1).abs().dropna()
    if apart.empty:
        raise FitError("No value has enough storms behind it.")
    near = rows["period"][apart.index] <= _FAR_BEYOND * case.analysis.storms.years
    too_far = apart[apart > np.where(near, *_ESTIMATORS_APART)]
    apart = apart if too_far.empty else too_far
    worst = rows.loc[apart.idxmax()]
    place = "omni" if worst["sector"] == "omni" else f"sector {worst['sector']}°"
    finding = (
        f"QM and MQ differ by as much as {apart.max():.0%}: they are {case.amount(worst['qm'])} "
        f"and {case.amount(worst['mq'])} for {place} at {worst['period']:,.10g} years."
    )
    word = case.settings.tail.replicates
    advice = f"The tail is poorly known there, and QM follows the heaviest {word}. Quote both."
    return finding, "" if too_far.empty else advice


def computation(case: Case) -> Verdict:
    word, count = case.settings.tail.replicates, case.settings.bootstrap
    failures, fits = case.analysis.failures, case.analysis.resamples()
    stuck, total = int(fits["unconverged"].sum()), int(fits["fits"].sum())
    if failures:
        reason = pd.Series(failures).mode().iloc[0]
        finding = f"{len(failures):,} of {count:,} {word} could not be fitted and are left out."
        return f"{finding} {reason}", "The intervals may be too narrow."
    if stuck > _STUCK_SHARE * total:
        return f"{stuck:,} of {total:,} fits did not converge.", "Try fewer --splines."
    if count < _FEW_REPLICATES:
        lack = "there are no intervals" if count < 2 else "the intervals are rough"
        return f"With {count} {word}, {lack}.", "For design, use --bootstrap 500 or more."
    return f"All {count:,} {word} were fitted; {stuck:,} of {total:,} fits did not converge.", ""
