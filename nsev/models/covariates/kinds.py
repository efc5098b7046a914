"""The conditions: covariates other than direction, which a record holds for some of its time.

A storm may come from any direction at any moment, but only January's storms come in January. So
a condition has an exposure, the time for which it was observed, and direction has none.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nsev.core import notices
from nsev.core.arrays import Floats, Times
from nsev.core.records import Series, Storms, has_dates, month_edges, season_of, year_of
from nsev.core.sectors import FULL_CIRCLE
from nsev.errors import InputError
from nsev.models.splines import Harmonics, Interaction, Line, Term

_BINS = 8
# A column's gaps are bridged in time, but not if they are more than this share of the rows.
_MOST_MISSING = 0.2
# A value this many times the usual range from its middle would leave the rest in one or two bins.
_WILD = 2.5
# A column is part of the storms if it changes this much during one, and is this far from its mean
# at their peaks. Both are in its standard deviations.
_STORM_LENGTH, _MOST_CHANGE, _MOST_SHIFT = np.timedelta64(2, "D"), 0.8, 0.3


@dataclass(frozen=True)
class Covariate:
    """A numeric column of the record, such as a climate index. Other kinds override its parts."""

    name: str
    periodic = False

    def read(self, record: Series | Storms, time: Times | None) -> Floats:
        """Its values at these times, or at the record's own rows if it has no times."""
        if self.name not in record.associated:
            known = ", ".join([*COVARIATES, *record.associated])
            raise InputError(
                f"The record has no column {self.name!r} to use as a covariate. Read it with "
                f"--associated {self.name} (associated= in Python), or use direction, {known}."
            )
        column = record.associated[self.name]
        present = np.isfinite(column)
        if np.mean(~present) > (0 if time is None else _MOST_MISSING):
            raise InputError(
                f"The covariate {self.name} is missing in {np.count_nonzero(~present):,} of "
                f"{len(column):,} rows. Fill it in, or leave it out of --covariates."
            )
        if time is None or record.time is None:
            return column
        seconds = record.time.view(np.int64)[present]
        order = np.argsort(seconds, kind="stable")
        return np.interp(time.view(np.int64), seconds[order], column[present][order])

    def check(self, record: Series | Storms, peaks: Floats) -> None:
        """Refuse a covariate that cannot explain the storms, given its values at their peaks."""
        if peaks.min() == peaks.max():
            raise InputError(
                f"The covariate {self.name} is {peaks[0]:g} in every storm, so its effect cannot "
                "be fitted. Leave it out of --covariates."
            )
        if self.name not in record.associated or self.name in COVARIATES:
            return
        column = record.associated[self.name]
        low, high = np.nanquantile(column, [0.01, 0.99])
        wildest = column[np.nanargmax(np.abs(column - (low + high) / 2))]
        if abs(wildest - (low + high) / 2) > _WILD * (high - low) > 0:
            raise InputError(
                f"The covariate {self.name} is mostly from {low:.3g} to {high:.3g}, but reaches "
                f"{wildest:.3g}. Blank that value if it is an error, or else use the logarithm."
            )
        if isinstance(record, Storms):
            order = np.arange(len(peaks)) if record.time is None else np.argsort(record.time)
            if record.time is None or np.std(np.diff(peaks[order])) > _MOST_CHANGE * peaks.std():
                notices.warn(
                    "input.unknown_exposure",
                    f"Peaks alone do not tell how long {self.name} spent at each value, so its "
                    "effect on the number of storms is understated.",
                    "That matters for --at and --trend, and not for the record's own values. Fit "
                    "the series if you have it.",
                )
        else:
            now, later = (self.read(record, record.time + days) for days in (0, _STORM_LENGTH))
            quick = np.std(later - now) > _MOST_CHANGE * now.std()
            if quick and abs(peaks.mean() - now.mean()) > _MOST_SHIFT * now.std():
                raise InputError(
                    f"{self.name} rises and falls with the storms, so it is a part of them and "
                    "cannot be a covariate, as a slow climate index can. For its values in extreme "
                    f"storms, give --associated {self.name} and leave it out of --covariates."
                )

    def edges(self, values: Floats, calendar: str) -> Floats:
        """Those of the bins in which a fit counts storms and time."""
        return np.linspace(values.min(), values.max(), _BINS + 1)

    def terms(self, edges: Floats, covariates: Sequence[str]) -> tuple[Term, ...]:
        """What it adds to the formula of a model that has these covariates."""
        return (Line(self.name, (edges[0] + edges[-1]) / 2, (edges[-1] - edges[0]) / 2),)


class Season(Covariate):
    """The share of the year that has passed, in bins of half a month."""

    periodic = True

    def read(self, record: Series | Storms, time: Times | None) -> Floats:
        if time is None or not has_dates(record.source.calendar):
            raise _no_dates(self.name)
        return season_of(time, record.source.calendar)

    def edges(self, values: Floats, calendar: str) -> Floats:
        return np.interp(np.arange(25) / 2, np.arange(13), month_edges(calendar))

    def terms(self, edges: Floats, covariates: Sequence[str]) -> tuple[Term, ...]:
        # A monsoon brings its storms from opposite sides in the two halves of the year.
        turning = Interaction(Harmonics("direction", FULL_CIRCLE, 2), Harmonics(self.name, 1.0, 1))
        return (Harmonics(self.name, 1.0, 3), *([turning] if "direction" in covariates else []))


class Year(Covariate):
    """Time in years, such that 2020 is the middle of that calendar year."""

    def read(self, record: Series | Storms, time: Times | None) -> Floats:
        if time is None:
            raise _no_dates(self.name)
        return year_of(time, record.source.calendar) - 0.5


COVARIATES: dict[str, type[Covariate]] = {"season": Season, "year": Year}


def covariate_named(name: str) -> Covariate:
    return COVARIATES.get(name, Covariate)(name)


def _no_dates(name: str) -> InputError:
    return InputError(
        f"The covariate {name} needs dates, and the record has none. Name a column of dates "
        f"with --time, or leave {name} out of --covariates."
    )
