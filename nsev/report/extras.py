"""The tables that not every analysis can give. One that fails costs only itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd

from nsev import joint, responses
from nsev.analysis.results import Analysis
from nsev.analysis.trends import trend_covariates
from nsev.diagnostics.views import has_whole_year
from nsev.errors import NsevError
from nsev.notices import collected_warnings, distinct
from nsev.records import WAVE_PERIODS

_SEE_WARNING = "The warnings say why."


@dataclass(frozen=True, eq=False)
class Extra:
    """A table with its `notes`; or none, and then `lacking` says what would bring it."""

    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    lacking: str = ""


def associated_values(analysis: Analysis) -> Extra:
    """Those of every companion that is no covariate."""
    covariates = analysis.settings.covariates
    if not has_whole_year(analysis):
        return Extra()
    if not (names := [name for name in joint.companions(analysis) if name not in covariates]):
        return Extra(
            lacking="Fit a record that has a wave period, or name another column with --associated."
        )
    return _attempt("associated values", lambda: joint.associated_values(analysis, names))


def contours(analysis: Analysis, companions: Sequence[str], periods: Sequence[float]) -> Extra:
    """Omni, with the longest kind of wave period and with each companion that is no period."""
    kinds = [name for name in companions if name in WAVE_PERIODS]
    names = [name for name in companions if name not in kinds[1:]]
    if not names:
        return Extra()
    return _attempt("contours", lambda: joint.contours(analysis, names, periods))


def wave_values(analysis: Analysis) -> Extra:
    if not analysis.storms.source.is_wave_height and analysis.settings.depth is None:
        return Extra()  # nobody looks for waves in the design basis of a wind
    if not has_whole_year(analysis):
        return Extra(lacking="nsev values --waves --months gives them for the months observed.")
    if reason := responses.lacking(analysis):
        if analysis.settings.depth is None:
            return Extra(lacking=reason)
        return Extra(warnings=[f"The depth has no use. {reason}"], lacking=_SEE_WARNING)
    return _attempt("single waves", lambda: responses.wave_values(analysis))


def seasonal_values(analysis: Analysis) -> Extra:
    """Omni for each month; or, for the months that the user asked for, by sector too."""
    covariates = analysis.settings.covariates
    if "season" not in covariates:
        dated = "Fit" if analysis.storms.time is not None else "Fit a record with dates,"
        return Extra(lacking=f"{dated} with --covariates {','.join([*covariates, 'season'])}.")
    sectors = None if analysis.settings.months else 1
    return _attempt("values by month", lambda: analysis.seasonal_values(sectors=sectors))


def trend(analysis: Analysis) -> Extra:
    return _attempt("trends", analysis.trend) if trend_covariates(analysis.settings) else Extra()


def _attempt(what: str, make: Callable[[], pd.DataFrame]) -> Extra:
    with collected_warnings() as raised:
        try:
            table = make()
        except NsevError as error:
            return Extra(warnings=[f"There are no {what}. {error}"], lacking=_SEE_WARNING)
    if table.empty:
        return Extra(warnings=distinct(raised), lacking=_SEE_WARNING)
    return Extra(table, table.attrs.get("notes", ()), distinct(raised))
