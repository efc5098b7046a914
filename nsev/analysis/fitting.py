"""`fit`: the stages on the sample and on its resamples, through joblib."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from nsev.analysis import surges
from nsev.analysis.flows import with_named_flows
from nsev.analysis.further import MAKERS
from nsev.analysis.label_column import with_kinds
from nsev.analysis.results import Analysis
from nsev.calibration.measurements import calibrated
from nsev.calibration.scaling import check_height_factor
from nsev.core import notices
from nsev.core.progress import show_progress
from nsev.core.records import Series, Source, Storms
from nsev.core.records.outliers import wild_values
from nsev.core.workers import unordered, worker_count
from nsev.errors import FitError, InputError, SettingsError
from nsev.kernels.caching import compile_ahead
from nsev.models.draws import Draws
from nsev.models.sample import Sample
from nsev.models.stages import Stages
from nsev.settings.analysis import PICKING, Settings
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.keywords import FitKeywords
from nsev.storms.compass import between_the_points
from nsev.storms.covariates import with_covariates
from nsev.storms.labels import labelled
from nsev.storms.picking import find_storms

MAX_RESAMPLED_STORMS = 200_000_000
# A task's resamples are fitted side by side, in lanes of 16. More share out less evenly.
_RESAMPLES_PER_TASK = 64
_STORMS_PER_TASK = 1_000_000
# Only waves have a physical limit. Those for a speed are from scripts/study_wind.py.
_SPEED_BOUNDS, _OTHER_BOUNDS = (-0.3, 0.05), (-0.5, 0.1)


def fit(
    storms: Storms | Series,
    *,
    jobs: int | None = None,
    progress: bool | None = None,
    calibrate: Any = None,
    **settings: Unpack[FitKeywords],
) -> Analysis:
    """Fit a model of the storms, from which every table follows.

    Parameters
    ----------
    storms : Series or Storms
        The record. From a series, the storms are picked first.
    jobs : int, optional
        The number of workers, or −1 for all cores. By default as `joblib.parallel_config` says. It
        never changes the result.
    progress : bool, optional
        Whether to show progress. By default only a terminal does.
    calibrate : Calibration, Series, or whatever `nsev.read` takes, optional
        A calibration for the series, or the measurements for one, as in `nsev.calibrate`.
    **settings
        Any fields of `nsev.Settings`, and any options of `nsev.calibrate`.

    Returns
    -------
    Analysis
        The fit to the storms themselves, and `bootstrap` draws that hold its uncertainty.
    """
    options, others = CalibrationOptions.split(settings)
    asked = Settings.from_mapping(others)
    if (worker_count(jobs) or 1) > 1:  # a bad count fails here, before any work
        compile_ahead()
    storms = with_named_flows(with_kinds(storms, asked.kinds), asked)
    storms = surges.as_fitted(calibrated(storms, calibrate, options), asked)
    sample = prepare(storms, asked)
    for name in PICKING:
        used = getattr(sample.settings, name)
        if settings.get(name) is not None and getattr(asked, name) != used:
            raise SettingsError(
                f"These storms were picked with {name}={used!r}. To change it, pass the series."
            )
    # Settings that were passed on whole hold the usual sectors, which nobody asked for.
    if settings.get("sectors") is not None and asked.split and settings.get("covariates") is None:
        sample.settings.require("direction", "Sectors need")
    series = storms if isinstance(storms, Series) else None
    return with_further(fit_sample(sample, jobs, progress, series), jobs)


def with_further(analysis: Analysis, jobs: int | None = 1) -> Analysis:
    """The analysis with a fit of each further variable that its record and settings ask for."""
    # Without any height factor, since that can change with no new fit.
    fits, record_as_fitted = {}, analysis._series or analysis._sample.storms
    for make in MAKERS:
        records = make(record_as_fitted, analysis.settings)
        for name, (record, settings, needed) in records.items():
            series = record if isinstance(record, Series) else None
            about = f"In the fit of the {record.source.describe().name}:"
            try:
                with notices.collected() as said:
                    fits[name] = fit_sample(prepare(record, settings), jobs, series=series)
            except (FitError, InputError) as error:
                if needed:
                    raise type(error)(f"{about} {error}") from None
                notices.warn("fit.further", f"{about} {error}")
                continue
            notices.pass_on(notice._replace(text=f"{about} {notice.text}") for notice in said)
    return replace(analysis, further=fits) if fits else analysis


def fit_sample(
    sample: Sample,
    jobs: int | None = None,
    progress: bool | None = False,
    series: Series | None = None,
) -> Analysis:
    """As `fit`, for storms that are already prepared."""
    # The sample itself goes first, so that bad data fail at once and kernels compile only here.
    stages = Stages(sample)
    parts = [stages.fit([0])]
    indices = range(1, sample.settings.bootstrap + 1)
    size = _RESAMPLES_PER_TASK if len(sample.value) * _RESAMPLES_PER_TASK < _STORMS_PER_TASK else 16
    tasks = [indices[first : first + size] for first in range(0, len(indices), size)]
    label = sample.settings.tail.replicates.capitalize()
    with show_progress(label, len(indices), progress) as advance:
        for part in _in_parallel(stages, tasks, worker_count(jobs)):
            parts.append(part)
            advance(len(part))
    return assemble(sample, parts, series)


def _in_parallel(stages: Stages, tasks: Sequence[range], workers: int | None) -> Any:
    import joblib

    # The kernels release the GIL, and threads need no start-up.
    calls = (joblib.delayed(stages.fit)(task) for task in tasks)
    return unordered(calls, n_jobs=workers, prefer="threads")


def prepare(record: Storms | Series, settings: Settings, earlier: Storms | None = None) -> Sample:
    """Pick and label the storms, and refuse what cannot be fitted. A refit has `earlier` ones."""
    with notices.collected() as said:
        sample = _prepare(record, settings, earlier)
    notices.pass_on(said)
    return replace(sample, notices=tuple(said))


def _prepare(record: Storms | Series, settings: Settings, earlier: Storms | None) -> Sample:
    from nsev.readers.cyclones import read_tracks  # late, as only a fit needs the readers

    if isinstance(record, Series | Storms):
        settings = with_covariates(settings, record)
    picking = {name: getattr(settings, name) for name in (*PICKING, "covariates", "strategy")}
    storms = between_the_points(find_storms(record, **picking))
    storms = labelled(storms, settings, read_tracks, earlier)
    check_height_factor(storms.source, settings.height_factor)
    if "direction" not in settings.covariates and np.isnan(storms.direction).any():
        storms = replace(storms, direction=None)
    if "direction" in settings.covariates and not storms.has_direction:
        cause = storms.source.reading.no_direction or "The record has no direction."
        raise InputError(
            f"{cause} Without one, fit by season alone with --covariates season, or use "
            "`nsev stationary`."
        )
    if "season" in settings.covariates and storms.level is not None and storms.level.ndim == 1:
        notices.note(
            "fit.picking_level",
            "These storms were picked with one level for all seasons, so calm months have few. "
            "For their values, pass the series itself, or give find_storms the same covariates.",
            "analyst",
        )
    if len(storms) > 1 and storms.value.min() == storms.value.max():
        raise FitError(
            f"All {len(storms):,} storm peaks are equal ({storms.value[0]:g}), so they have no "
            "tail. Check that --value names the right column."
        )
    if len(storms) * settings.bootstrap > MAX_RESAMPLED_STORMS:
        raise SettingsError(
            f"{settings.bootstrap:,} resamples of {len(storms):,} storms are too many: the limit "
            f"on their product is {MAX_RESAMPLED_STORMS:,}. Lower --bootstrap."
        )
    if not storms.source.files:  # the reader has had its own look at files
        _warn_of_wild_peaks(storms)
    series = record if isinstance(record, Series) else None
    bounds = _shape_bounds(storms.source, settings)
    return Sample.of(storms, settings.changed(**storms.picking, shape_bounds=bounds), series)


def _shape_bounds(source: Source, settings: Settings) -> tuple[float, float] | None:
    """Those that suit the variable, unless the user or the strategy has settled them."""
    strategy = settings.tail
    settled = settings.shape_bounds or strategy.constant is not None or strategy.form == "mean_max"
    if settled or source.is_wave_height:
        return None
    if surges.is_surge(source):
        return surges.SURGE_BOUNDS
    return _SPEED_BOUNDS if source.describe().is_speed else _OTHER_BOUNDS


def _warn_of_wild_peaks(storms: Storms) -> None:
    if len(wild := wild_values(storms.value, max(1, len(storms) // 20))):
        below = np.delete(storms.value, wild).max()
        notices.warn(
            "input.wild_peak",
            f"The peaks leap from {below:g} to {storms.value[wild[-1]]:g}.",
            "If the larger is "
            "an error or a missing-value code, remove it: it will decide the return values.",
        )


def assemble(sample: Sample, parts: Sequence[Draws], series: Series | None = None) -> Analysis:
    """The analysis made of these draws, which together hold every index once."""
    analysis = Analysis(sample, Draws.join(parts), sample.tail.candidates, series)
    if failures := analysis.failures:
        word = sample.settings.tail.replicates
        reason = Counter(failures.values()).most_common(1)[0][0]
        count = f"{len(failures):,} of {sample.settings.bootstrap:,} {word} could not be fitted"
        if 2 * len(failures) > sample.settings.bootstrap:
            raise FitError(f"{count}. {reason} Lower the threshold, or use `nsev stationary`.")
        notices.warn("fit.failed_draws", f"{count} and are left out. {reason}")
    return analysis
