"""What a calibration says of itself, and the pairs of records that it refuses."""

import numpy as np

from nsev.calibration.pairing import MOST_SHIFT_HOURS, SEA_STATE_HOURS, Matching, Pairs
from nsev.calibration.peaks import StormPairs
from nsev.calibration.relation import Departures, Relation
from nsev.core import notices
from nsev.core.positions import distances
from nsev.core.records import Series, Source, year_seconds
from nsev.core.units import METRES_IN
from nsev.errors import InputError

FEWEST_STORMS = 10
LEAST_CORRELATION, _GOOD_CORRELATION = 0.8, 0.9
# No hindcast of the right place and quantity is further out than this factor.
_MOST_FACTOR = 1.7
_LARGE_FACTOR = 1.25
_FAR_KM = 50.0
# A hindcast's storms often come an hour early or late, which is no matter of clocks.
_LEAST_CLOCK_SHIFT = 2
_FEW_STORMS = 20


def check_pairs(pairs: Pairs, hindcast: Source, measured: Source) -> None:
    """Refuse records of different places or units, and warn of those that may be."""
    correlation, away = pairs.correlation, kilometres_apart(hindcast, measured)
    if not correlation >= LEAST_CORRELATION:
        apart = "" if away is None else f" Their positions are {away:,.0f} km apart."
        raise InputError(
            f"The hindcast and the measurements have a correlation of only {correlation:.2f}, and "
            f"a calibration needs {LEAST_CORRELATION:g}: they may be of different sites.{apart} "
            "Check the site, the column and the dates with `nsev inspect`. If the clocks are over "
            f"{MOST_SHIFT_HOURS} hours apart, give --clock-shift."
        )
    ratio = float(pairs.measured.mean() / pairs.hindcast.mean())
    if not 1 / _MOST_FACTOR < ratio < _MOST_FACTOR:
        metres = ratio / METRES_IN.get(hindcast.unit, 1.0)
        unit = min(METRES_IN, key=lambda name: abs(np.log(metres * METRES_IN[name])))
        raise InputError(
            f"The measurements are {ratio:.3g} times the hindcast, so they are in another unit, or "
            f"are not significant wave heights. If they are in {unit}, give --measured-options "
            f"unit={unit}; for the hindcast's unit give --unit, and for another column, "
            "--measured-options value=NAME."
        )
    if away is not None and away > _FAR_KM:
        notices.warn(
            "input.calibration.distance",
            f"The measurements are from {away:,.0f} km away, so the calibration also holds the "
            "difference between the two places.",
            "Calibrate the hindcast's point nearest to them, and give its results to --calibrate.",
        )
    if correlation < _GOOD_CORRELATION:
        notices.warn(
            "input.calibration.correlation",
            f"The hindcast follows the measurements loosely: the correlation is {correlation:.2f}.",
            "Check that they are of the same site.",
        )


def check_storms(storms: StormPairs, pairs: Pairs, level: float, hindcast: Series) -> None:
    """Refuse an overlap with too few storms, and warn of one that has only small ones."""
    unit = hindcast.source.unit
    if storms.count < FEWEST_STORMS:
        raise InputError(
            f"The overlap has too few storms: in its {_years(pairs, hindcast):.2g} years, "
            f"{storms.count} rise above {_amount(level, unit)}, the hindcast's 90th percentile, "
            f"and a calibration needs {FEWEST_STORMS}. Give measurements that cover a stormy "
            "season, or state a factor with --height-factor."
        )
    if storms.count < _FEW_STORMS or storms.hindcast.max() < 0.5 * hindcast.value.max():
        notices.warn(
            "input.calibration.few_storms",
            f"The calibration rests on {storms.count} storms, of at most "
            f"{_amount(storms.hindcast.max(), unit)} in a hindcast that reaches "
            f"{_amount(hindcast.value.max(), unit)}. Its error there may be another.",
            "Find a longer record of measurements.",
        )


def describe_pairs(pairs: Pairs, hindcast: Series, measured: Source, is_shift_given: bool) -> None:
    first, last = hindcast.source.format_times(pairs.time[[0, -1]].astype("datetime64[s]"))
    files = measured.files
    named = ", ".join(files) if len(files) < 4 else f"{files[0]} and {len(files) - 1:,} more files"
    notices.note(
        "input.calibration.overlap",
        f"The waves are calibrated to {f'the measurements in {named}' if files else 'measurements'}"
        f", over {_years(pairs, hindcast):.3g} years that both have between {first} and {last}. "
        f"{_averaging(pairs.matching)}".strip(),
    )
    matching = pairs.matching
    notices.note("input.calibration.clock", _clock(matching))
    if abs(matching.shift) >= _LEAST_CLOCK_SHIFT and not is_shift_given:
        notices.warn(
            "input.calibration.time_zone",
            f"The two records fit best with their clocks {abs(matching.shift):g} hours apart.",
            "Check that their time zones explain it, with about an hour for each 30 km that the "
            "waves travel between the two places. --clock-shift states the shift.",
            "analyst",
        )
    if matching.is_close_call:
        readings = ["single sea states", "means over their step"]
        taken, other = readings[::-1] if matching.hours > SEA_STATE_HOURS else readings
        coarse = "hindcast's" if matching.averaged == "measurements" else "measured"
        notices.warn(
            "input.calibration.averaging",
            f"The {coarse} values were taken as {taken}, but fit {other} nearly as well. "
            "The choice moves the calibration by several per cent.",
            "Ask their maker, and give --calibration-hours: 3 for sea states, 24 for daily means.",
        )


def describe_relation(
    relation: Relation, resamples: Departures, storms: StormPairs, unit: str
) -> None:
    usual, low, top, beyond = relation.heights
    factor = relation.factor(relation.heights)
    text = f"Heights are multiplied by {factor[0]:.3f}"
    if relation.is_curved:
        text += (
            f" up to {_amount(usual, unit)}, by {factor[1]:.3f} at {_amount(low, unit)} and by "
            f"{factor[2]:.3f} at {_amount(top, unit)}, the overlap's largest storm. Beyond that "
            f"the factor changes half as fast, and from {_amount(beyond, unit)} it stays at "
            f"{factor[3]:.3f}"
        )
    if relation.is_directional:
        least, most = np.exp(np.sort(relation.by_direction)[[0, -1]])
        text += f". A further factor of {least:.2f} to {most:.2f} follows the direction"
    error = resamples.ratio(np.array([top * factor[2]])).std()
    notices.note(
        "input.calibration.relation",
        f"{text}. This matches the peaks of {storms.count:,} storms, rank for rank, with a "
        f"standard error of {error:.1%} at the largest. Wave periods take the root of the factor.",
    )
    if not 1 / _LARGE_FACTOR < factor[2] < _LARGE_FACTOR:
        notices.warn(
            "input.calibration.large",
            f"The calibration changes the largest storms by {factor[2] - 1:+.0%}, which is more "
            "than a hindcast is usually in error.",
            "Check that both are significant wave heights, at one depth and with one shelter.",
        )


def describe_scatter(scatter: float, inflation: float) -> None:
    if inflation >= 0.0005:
        notices.note(
            "input.calibration.scatter",
            f"The measurements scatter by {scatter:.1%} from one value to the next. That raises "
            f"their peaks by {inflation:.1%}, which is not counted as an error of the hindcast.",
        )


def _clock(matching: Matching) -> str:
    shift = matching.shift
    if shift == 0:
        return "The two are paired with no shift of the clock."
    hours = f"{abs(shift):g} hour{'' if abs(shift) == 1 else 's'}"
    about = "about " if matching.most_shift - matching.least_shift > 2 else ""
    text = (
        f"The measurements' clock runs {about}{hours} {'ahead of' if shift > 0 else 'behind'} the "
        "hindcast's, and was shifted to match."
    )
    if about:
        least, most = np.sign(shift) * np.array([matching.least_shift, matching.most_shift])
        text += f" Shifts of {min(least, most):g} to {max(least, most):g} hours fit nearly as well."
    return text


def _averaging(matching: Matching) -> str:
    if not matching.hours:
        return ""
    kind = "means" if matching.statistic == "mean" else "maxima"
    return f"They are compared on {matching.hours:g}-hour {kind} of the {matching.averaged}."


def _years(pairs: Pairs, hindcast: Series) -> float:
    return len(pairs.time) * pairs.step / year_seconds(hindcast.source.calendar)


def _amount(height: float, unit: str) -> str:
    return f"{float(f'{height:.3g}'):g} {unit}".strip()


def kilometres_apart(hindcast: Source, measured: Source) -> float | None:
    first, second = hindcast.site.position, measured.site.position
    return None if first is None or second is None else float(distances(*first, second))
