"""Fitting again, quietly, with something changed."""

from collections.abc import Mapping
from dataclasses import replace

from nsev.analysis.fitting import fit_sample, prepare
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.errors import SettingsError
from nsev.settings.analysis import PICKING, Settings
from nsev.settings.strategy import SavedSplitter


def refit(analysis: Analysis, changes: Mapping[str, object], jobs: int | None = 1) -> Analysis:
    """With some settings changed, where None puts one back to its default."""
    unsaved = {"cv": None} if isinstance(analysis.settings.cv, SavedSplitter) else {}
    settings = Settings.from_mapping({**analysis.settings.as_dict(), **unsaved, **changes})
    paper = analysis.settings.tail.method_of_paper  # those strategies leave some storms out
    with notices.collected():
        if changes.keys() & {*PICKING, "covariates"} or settings.tail.method_of_paper != paper:
            storms = analysis._sample.storms  # without any height factor
            sample = prepare(analysis._series or storms, settings, storms)
        else:
            sample = analysis._sample.with_settings(settings)
        return fit_sample(sample, jobs)


def uncalibrated(analysis: Analysis, jobs: int | None = 1) -> Analysis:
    """The same fit of the hindcast as it was before its calibration."""
    if analysis.calibration is None or analysis._series is None:
        raise SettingsError("Values without calibration need a fit of a calibrated series.")
    plain = replace(analysis, _series=analysis.calibration.undo(analysis._series))
    return refit(plain, {"covariates": analysis.settings.covariates}, jobs)
