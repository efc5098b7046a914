"""The covariates of a fit that was given none: all that its record has."""

import numpy as np

from nsev.core import notices
from nsev.core.records import Series, Storms, has_dates, record_seconds, within_reach, year_seconds
from nsev.settings.analysis import Settings, settled

# Directions for less than this are too few to stand for those of a much longer record.
_FEWEST_YEARS, _FEWEST_STORMS, _LEAST_SHARE = 0.5, 30.0, 0.5


def with_covariates(settings: Settings, record: Series | Storms) -> Settings:
    """Direction if the record has it, and season if it has dates; unless some were given."""
    if settings.covariates:
        return settings
    dated = record.time is not None and has_dates(record.source.calendar)
    directional = record.has_direction and _has_enough_directions(record)
    names = {"direction": directional, "season": dated}
    covariates = [name for name, usable in names.items() if usable] or ["direction"]
    return settled(settings, covariates=covariates)


def _has_enough_directions(record: Series | Storms) -> bool:
    if isinstance(record, Storms):
        known, fewest = np.isfinite(record.direction), _FEWEST_STORMS
        amounts, what = np.ones(len(record)), "storms"
    else:
        known, fewest, what = within_reach(record.time, record.direction), _FEWEST_YEARS, "years"
        amounts = record_seconds(record.time) / year_seconds(record.source.calendar)
    if (held := amounts[known].sum()) >= min(fewest, _LEAST_SHARE * amounts.sum()):
        return True
    notices.warn(
        "input.few_directions",
        f"Only {held:.3g} of {amounts.sum():.3g} {what} have directions, which is too few for "
        "values by sector. The model does not vary with direction.",
    )
    return False
