"""Fitting again, quietly, with something changed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from nsev.analysis.fitting import fit_sample, prepare
from nsev.analysis.results import Analysis
from nsev.core import notices
from nsev.core.arrays import Ints
from nsev.errors import SettingsError
from nsev.models.sample import Sample
from nsev.settings.analysis import PICKING, Settings
from nsev.settings.strategy import SavedSplitter


def refit(
    analysis: Analysis,
    changes: Mapping[str, object],
    jobs: int | None = 1,
    *,
    without: Ints | None = None,
) -> Analysis:
    """With some settings changed, where None puts one back to its default, or `without` storms."""
    unsaved = {"cv": None} if isinstance(analysis.settings.cv, SavedSplitter) else {}
    settings = Settings.from_mapping({**analysis.settings.as_dict(), **unsaved, **changes})
    with notices.collected():
        if changes.keys() & {*PICKING, "covariates"}:
            storms = analysis._sample.storms  # without any height factor
            sample = prepare(analysis._series or storms, settings, storms)
        else:
            sample = replace(analysis._sample, settings=settings)
        return fit_sample(sample if without is None else _others(sample, without), jobs)


def uncalibrated(analysis: Analysis, jobs: int | None = 1) -> Analysis:
    """The same fit of the hindcast as it was before its calibration."""
    if analysis.calibration is None or analysis._series is None:
        raise SettingsError("Values without calibration need a fit of a calibrated series.")
    plain = replace(analysis, _series=analysis.calibration.undo(analysis._series))
    return refit(plain, {"covariates": analysis.settings.covariates}, jobs)


def _others(sample: Sample, left_out: Ints) -> Sample:
    """The peaks of the other storms, seen in the same time."""
    storms, kept = sample.storms, np.delete(np.arange(len(sample.value)), left_out)
    peaks = replace(
        storms,
        direction=storms.direction[kept],
        value=storms.value[kept],
        time=None if storms.time is None else storms.time[kept],
        kind=None if storms.kind is None else storms.kind[kept],
        associated={},
        duration=None,
        tracks=None,
    )
    points = {name: values[kept] for name, values in sample.points.items()}
    return replace(sample, storms=peaks, value=sample.value[kept], points=points)
