"""What every check is given, and what it gives back."""

from dataclasses import dataclass

import pandas as pd

from nsev.analysis.fitted import Exceedances
from nsev.analysis.results import Analysis
from nsev.diagnostics import wording
from nsev.diagnostics.views import NO_WHOLE_YEAR, has_whole_year
from nsev.errors import FitError
from nsev.settings.analysis import Settings

# A finding as unlikely as this is not put down to chance.
RARE = 0.01
# A check gives its finding and its advice, which is empty if all is well. FitError skips it.
# None leaves out a check that has no bearing on this kind of record.
Verdict = tuple[str, str] | None


@dataclass(frozen=True, eq=False)
class Case:
    """An analysis under test, with its table of return values."""

    analysis: Analysis
    table: pd.DataFrame

    @property
    def exceedances(self) -> Exceedances:
        return self.analysis.fitted.exceedances

    @property
    def settings(self) -> Settings:
        return self.analysis.settings

    @property
    def peak_rows(self) -> pd.DataFrame:
        return self.table[self.table["basis"] == "storm_peak"]

    def require_whole_year(self) -> None:
        if not has_whole_year(self.analysis):
            raise FitError(NO_WHOLE_YEAR)

    def amount(self, value: float) -> str:
        return wording.amount(value, self.analysis.storms)

    def storm(self, index: int) -> str:
        return wording.named_storm(index, self.analysis.storms)
