"""The columns that a fit needs of its input."""

from dataclasses import replace

from nsev.models.covariates.kinds import COVARIATES
from nsev.settings.analysis import Settings
from nsev.settings.reading import ReadOptions


def with_covariate_columns(reading: ReadOptions, settings: Settings) -> ReadOptions:
    """A column that is named as a covariate is read as an associated one."""
    given = reading.associated or ()
    known = {"direction", *COVARIATES, *(item.partition("=")[0].strip() for item in given)}
    columns = [name for name in settings.covariates if name not in known]
    return replace(reading, associated=(*given, *columns)) if columns else reading
