"""`calibrate`: from a hindcast and files of measurements to a calibration."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from nsev.archive import saved
from nsev.calibration import remarks, validation
from nsev.calibration.fitting import fit_relation
from nsev.calibration.pairing import pair, spikes
from nsev.calibration.peaks import instrument_scatter, peak_inflation, storm_pairs
from nsev.calibration.result import STEP, Calibration, fingerprint, require_uncalibrated
from nsev.core import notices
from nsev.core.provenance import is_intact
from nsev.core.records import Series, Source, Step, Storms, has_dates
from nsev.core.units import METRES_IN
from nsev.errors import InputError, SettingsError
from nsev.settings.calibration import CalibrationOptions
from nsev.settings.keywords import CalibrationKeywords

# A storm rises above this quantile of the whole hindcast.
_STORM_QUANTILE = 0.9
_DIGITS = 7


def calibrate(
    hindcast: Series, measured: Any, **options: Unpack[CalibrationKeywords]
) -> Calibration:
    """Find the factor that gives a hindcast's storms the peaks that were measured.

    Parameters
    ----------
    hindcast : Series
        Significant wave heights, as `nsev.read` gives them.
    measured : Series, or whatever `nsev.read` takes
        The same at one instrument, over some of the hindcast's years. A folder of results, or its
        saved analysis, gives the calibration that it holds.
    **options
        `measured_options`, `calibration_form`, `clock_shift` and `calibration_hours`, as the flags
        of `nsev fit`.

    Returns
    -------
    Calibration
        Give it to `nsev.fit` as `calibrate=`, for this hindcast or for other points of it.
    """
    chosen = CalibrationOptions.from_mapping(options)
    require_uncalibrated(hindcast)
    if (ready := existing(measured)) is not None:
        chosen.refuse("with a calibration that is already made")
        return ready
    return calibrate_to(hindcast, read_measured(measured, chosen), chosen)


def calibrated(record: Series | Storms, measured: Any, options: CalibrationOptions) -> Any:
    """The record as it is to be fitted: calibrated, unless there is nothing `measured`."""
    if measured is None:
        options.refuse("without measurements (--calibrate)")
        return record
    series: Any = record
    return calibrate(series, measured, **options.given).apply(series)


def existing(given: Any) -> Calibration | None:
    """The calibration that is given, or that is in the results named; None for measurements."""
    if isinstance(given, list | tuple) and len(given) == 1:
        given = given[0]
    if isinstance(given, Calibration):
        return given
    if not isinstance(given, str | os.PathLike) or not holds_results(Path(given)):
        return None
    found = Calibration.of(saved.source_in(given))
    if found is None:
        raise InputError(
            f"The analysis in {given} was not calibrated. Give --calibrate the measurements, or "
            "the results of a fit that had them."
        )
    return replace(found, saved_in=os.fspath(given))


def holds_results(path: Path) -> bool:
    return path.suffix == ".nsev" or os.path.isfile(path / saved.FILE_NAME)  # noqa: PTH113


def read_measured(given: Any, options: CalibrationOptions) -> Series:
    """Their warnings stay in their source, since most are about a fit that will not be made."""
    from nsev import readers  # late, since a saved analysis answers without them

    if isinstance(given, Series | Storms):
        record = given
        for name in options.reading.keys() - {"unit"}:
            raise SettingsError(f"These measurements are read already, so {name} has no use.")
    else:
        try:
            with notices.collected():
                record = readers.read_values(given, **options.reading)
        except InputError as error:
            raise InputError(
                f"In the measurements: {error} Their reading flags go in --measured-options, as "
                'in "value=Hm0 unit=ft".'
            ) from None
    if not isinstance(record, Series) or not has_dates(record.source.calendar):
        raise InputError(
            "The measurements must be a series of sea states with dates. If they are, give "
            '--measured-options "kind=series", or name their column of time with time=NAME.'
        )
    if not record.source.is_wave_height:
        raise InputError(
            f"The measurements are of {record.source.variable}, which is no wave height. Name "
            "the column with --measured-options value=NAME."
        )
    return record


def calibrate_to(hindcast: Series, measured: Series, options: CalibrationOptions) -> Calibration:
    """As `calibrate`, for measurements that are read. `Calibration.apply` gives the warnings."""
    if hindcast.source.calendar != measured.source.calendar:
        raise InputError(
            f"The hindcast's times ({hindcast.source.calendar}) are not in the calendar of the "
            "measurements, so no storm can be found in both. For a climate model, state a factor "
            "with --height-factor; for bare numbers, give their origin with --time-unit."
        )
    if options.calibration_form == "directional" and not hindcast.has_direction:
        raise SettingsError("A directional calibration needs the directions of the hindcast.")
    with notices.collected() as said:
        results = _results(hindcast, measured, options)
    paths = measured.source.reading.paths if is_intact(measured) else ()
    reading = {k: v for step in measured.source.steps for k, v in step.options.items()}
    repeating = options.changed(measured_options=reading | options.reading)
    step = Step(
        STEP,
        {"calibrate": list(paths) or None, **repeating.given},
        results | {"notices": [list(notice) for notice in said]},
        (measured.source, _in_brief(hindcast.source)),
    )
    return Calibration(step)


def _results(hindcast: Series, measured: Series, options: CalibrationOptions) -> dict[str, Any]:
    sound = _without_spikes(_in_unit_of(hindcast, measured, options.reading.get("unit")))
    pairs = pair(hindcast, sound, options.clock_shift, options.calibration_hours)
    remarks.describe_pairs(pairs, hindcast, measured.source, options.clock_shift is not None)
    remarks.check_pairs(pairs, hindcast.source, measured.source)
    level = float(np.quantile(hindcast.value[hindcast.value > 0], _STORM_QUANTILE))
    storms = storm_pairs(pairs, level)
    remarks.check_storms(storms, pairs, level, hindcast)
    scatter = instrument_scatter(pairs)
    inflation = peak_inflation(pairs, storms, scatter)
    relation, resamples = fit_relation(pairs, storms, inflation, options.calibration_form)
    remarks.describe_relation(relation, resamples, storms, hindcast.source.unit)
    remarks.describe_scatter(scatter, inflation)
    details = {"resamples": vars(resamples), **validation.evidence(pairs, storms, relation)}
    return {
        "hindcast": fingerprint(hindcast),
        "matching": pairs.matching._asdict(),
        "relation": {name: array.tolist() for name, array in vars(relation).items()},
        "scores": validation.all_scores(pairs, storms, relation),
        "details": {
            table: {name: column.round(_DIGITS).tolist() for name, column in columns.items()}
            for table, columns in details.items()
        },
    }


def _in_unit_of(hindcast: Series, measured: Series, stated: str | None) -> Series:
    """Only a unit that the user states is converted: two files in two units may be a mistake."""
    ours, theirs = hindcast.source.unit, measured.source.unit or stated
    if ours == theirs or not (ours and theirs):
        return measured
    if not (stated and {ours, theirs} <= METRES_IN.keys()):
        raise InputError(
            f"The measurements are in another unit, {theirs}, than the hindcast's {ours}. If both "
            f"are right, give --measured-options unit={theirs}, and they will be converted."
        )
    notices.note("input.calibration.unit", f"The measurements were converted from {theirs}.")
    return replace(measured, value=measured.value * (METRES_IN[theirs] / METRES_IN[ours]))


def _without_spikes(measured: Series) -> Series:
    if not len(wild := spikes(measured)):
        return measured
    worst = wild[measured.value[wild].argmax()]
    (when,) = measured.source.format_times(measured.time[[worst]])
    notices.note(
        "input.calibration.spikes",
        f"Lone spikes were left out of the measurements: {len(wild):,} in all, of which the "
        f"highest is {measured.value[worst]:.3g} at {when}.",
    )
    time, value = np.delete(measured.time, wild), np.delete(measured.value, wild)
    return Series(time=time, value=value, direction=None, source=measured.source)


def _in_brief(source: Source) -> Source:
    return replace(source, notices=(), steps=())
