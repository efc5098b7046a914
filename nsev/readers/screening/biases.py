"""Signs that a series, though rightly read, gives a biased view of its climate."""

import numpy as np
import pandas as pd
import scipy

from nsev.core.arrays import Floats, Ints
from nsev.core.notices import note, warn
from nsev.core.records import DAY, HOUR, SECONDS_IN, thinned, year_seconds
from nsev.readers.names import vocabulary
from nsev.readers.record.assembly import Assembled

_MONTHS = [spellings.split()[0].title() for spellings in vocabulary.MONTHS]
# The least observed three months must have this share of a quarter of the time.
_FAIR_SEASON = 0.7
# Gaps that fall by chance have ends of mean rank 0.5 among the values.
# A buoy's reach down to 0.3, and so do those of a few short storms with nothing between them.
_CALM_RANK, _CALM_RANK_OF_STORMS = 0.2, 0.38
_MANY_GAPS, _MUCH_LOST, _MOST_LOST = 30, 0.05, 0.75
_HIGH_QUANTILES = (0.95, 0.99, 0.998, 0.9995)
_MANY_CUT = 1 / 3  # of the storms above such a level, or of the gaps
_BINS = np.arange(24)
# Where each 15° of a rose goes: turned by 180°, and mirrored as between Cartesian and nautical.
_CHANGES = {
    "turned by 180°": (_BINS + 12) % 24,
    "mirrored, as if Cartesian": (17 - _BINS) % 24,
    "mirrored and turned": (5 - _BINS) % 24,
}
# What a step must explain, in variances of the noise.
_STEP = 16
_LIKELY = 7.35  # and how much less a date explains at the end of its 95% interval
_UNLIKE = 0.35  # the share of a rose that differs; between real years it is about 0.15


def warn_of_biases(
    read: Assembled, seconds: Floats, gaps: Ints, step: float, has_years: bool
) -> None:
    """`seconds` is the time that each row counts for, and `gaps` are the rows before a gap."""
    span = float(read.rows.seconds[-1] - read.rows.seconds[0])
    if not _lacks_calms(read.rows.value, gaps, 1 - seconds.sum() / span):
        _uneven_seasons(read, seconds, span)
    elif not has_years:
        years = span / year_seconds(read.calendar or "standard")
        warn(
            "input.no_calms",
            "The gaps begin and end at low values, as if the calm hours had been left out. If so, "
            "they were observed, and without them storms seem too frequent.",
            f"Give the whole time with --years: it is {years:.4g} if nothing else is missing.",
        )
    # Daily means may have been repeated for each hour.
    each = step * len(seconds) / (1 + np.count_nonzero(np.diff(read.rows.value)))
    if (step >= 12 * HOUR or each >= 0.8 * DAY) and len(seconds) * step > 300 * DAY:
        hours = (step if step >= 12 * HOUR else each) / HOUR
        warn(
            "input.long_step",
            f"There is a new value only every {hours:.0f} h. So long a step, or a daily mean, "
            "misses the peaks of storms, which lowers the return values by 10 to 25%. Daily maxima "
            "keep the peaks, but not the course of a storm.",
            "Use hourly or 3-hourly data.",
        )
    _step(read, max(1, int(6 * HOUR / step)), seconds)
    if read.has_direction and span > 30 * DAY and np.nanstd(read.rows.direction) < 1e-6:
        warn("input.one_direction", "The direction never changes.", "Give another --direction.")
    elif read.has_direction:
        _changed_convention(read, step)


def _lacks_calms(value: Floats, gaps: Ints, lost: float) -> bool:
    if len(gaps) < _MANY_GAPS or lost < _MUCH_LOST:
        return False
    ordered, ends = np.sort(thinned(value)), value[np.r_[gaps, gaps + 1]]
    ranks = ordered.searchsorted(ends, "left"), ordered.searchsorted(ends, "right")
    calm = _CALM_RANK_OF_STORMS if lost > _MOST_LOST else _CALM_RANK
    return bool(np.mean(ranks) < calm * len(ordered))


def _uneven_seasons(read: Assembled, seconds: Floats, span: float) -> None:
    year = year_seconds(read.calendar or "standard")
    if span < 3 * year or not year / 2 < seconds.sum() < (1 - _MUCH_LOST) * span:
        return
    month = (read.rows.seconds % year * 12 // year).astype(np.int64)
    monthly = np.bincount(month, seconds, 12) / seconds.sum()
    quarterly = monthly + np.roll(monthly, -1) + np.roll(monthly, -2)
    if quarterly[first := int(quarterly.argmin())] < _FAIR_SEASON / 4:
        named = read.calendar not in SECONDS_IN
        season = f"{_MONTHS[first]} to {_MONTHS[(first + 2) % 12]}" if named else "one season"
        note(
            "input.uneven_seasons",
            f"The seasons are unevenly observed: {season} has {quarterly[first]:.0%} of the time, "
            "not 25%. A fit by season allows for that.",
        )


def warn_of_outages(read: Assembled, gaps: Ints, holes: Ints) -> None:
    """Far more gaps, or shorter holes, begin in a high sea than chance would have it."""
    value, seconds, found = read.rows.value, read.rows.seconds, ""
    for level in np.quantile(thinned(value), _HIGH_QUANTILES) if len(holes) else ():
        above = np.flatnonzero(value >= level)
        storms = above[np.diff(seconds[above], prepend=-np.inf) > DAY]
        for starts in (gaps, holes):
            cut = starts[value[starts] >= level]
            cut = cut[np.diff(storms.searchsorted(cut, "right"), prepend=0) > 0]  # one a storm
            if len(cut) > 2 + 5 * len(starts) * len(above) / len(value):
                dates = ", ".join(map(read.date, np.sort(cut[np.argsort(-value[cut])[:5]])))
                found = (
                    f"A gap begins in {len(cut):,} of the {len(storms):,} storms above "
                    f"{level:.3g}, as on {dates}. Such outages may hide the peaks."
                )
                if len(cut) >= _MANY_CUT * min(len(storms), len(starts)):
                    warn(
                        "input.outages",
                        f"{found} The return values may be a quarter too low: fill the gaps.",
                    )
                    return
    if found:
        note("input.outages", found)


def warn_of_doubled_peaks(read: Assembled) -> None:
    """Rounded peaks repeat by chance too, but not all in pairs, nor with their directions."""
    value, direction = read.rows.value, np.nan_to_num(read.rows.direction)
    alike = np.unique(value + 1j * direction, return_counts=True)[1]
    shuffled = np.random.default_rng(0).permutation(direction)
    by_chance = len(value) - len(np.unique(value + 1j * shuffled))
    repeats = len(value) - len(alike)
    many = repeats > 5 + len(value) / 20 + 4 * by_chance
    if many or (len(alike) >= 10 and np.mean(alike % 2) < 0.1):
        warn(
            "input.doubled_peaks",
            f"{repeats:,} of {len(value):,} peaks repeat another exactly.",
            "If storms are listed twice, remove the copies: they raise the return values, and "
            "narrow the intervals. If they are different storms, give --kind peaks.",
        )


def _changed_convention(read: Assembled, step: float) -> None:
    """Each whole year's rose is held against the sharpest, which is not one that mixes the two."""
    stride, length = max(1, int(12 * HOUR / step)), year_seconds(read.calendar or "standard")
    rows = stride * np.flatnonzero(np.isfinite(read.rows.direction[::stride]))
    year = ((read.rows.seconds[rows] - read.rows.seconds[0]) / length).astype(int)
    cells = year * 24 + (read.rows.direction[rows] / 15).astype(int) % 24
    roses = np.bincount(cells, minlength=24 * (year.max(initial=0) + 1)).reshape(-1, 24)
    whole = np.flatnonzero(roses.sum(axis=1) > max(200, 0.75 * length / (stride * step)))
    if len(whole) < 2:
        return
    roses = (roses + (np.roll(roses, 1, 1) + np.roll(roses, -1, 1)) / 2)[whole]
    roses = roses / roses.sum(axis=1, keepdims=True)
    sharpest = roses[(roses**2).sum(axis=1).argmax()]
    unlike = np.abs(roses - sharpest).sum(axis=1) / 2
    mended = {how: np.abs(roses[:, to] - sharpest).sum(axis=1) / 2 for how, to in _CHANGES.items()}
    how = min(mended, key=lambda how: np.minimum(mended[how], unlike).sum())
    odd = (unlike > _UNLIKE) & (mended[how] < unlike / 2)
    if odd.any():
        odd = ~odd if odd[0] else odd
        first = read.date(rows[year.searchsorted(whole[odd.argmax()])]).partition(" ")[0]
        warn(
            "input.changed_convention",
            f"The convention of the directions seems to change within a year of {first}: "
            f"{odd.sum()} of {len(odd)} years are {how}. That puts their storms in the wrong "
            "sectors.",
            "See nsev inspect --plot, and convert one part. If the directions are right, give "
            "their --convention.",
        )


def _step(read: Assembled, stride: int, seconds: Floats) -> None:
    """The month that best splits the monthly means, if it does better than chance or a trend."""
    year, value = year_seconds(read.calendar or "standard"), read.rows.value[::stride]
    month = ((read.rows.seconds[::stride] - read.rows.seconds[0]) * (12 / year)).astype(np.int64)
    seconds = stride * seconds[::stride]
    observed = np.bincount(month, seconds) if month[-1] < 12_000 else np.zeros(0)
    if (
        len(whole := np.flatnonzero(observed > year / 24)) < 72
        or value.min() < 0
        or not value.any()
    ):
        return
    logs = np.log(np.maximum(value, value.mean() / 10))  # a calm has no logarithm
    level, size = np.bincount(month, seconds * logs)[whole] / observed[whole], len(whole)
    level -= pd.Series(level).groupby(whole % 12).transform("mean").to_numpy()
    before = np.arange(18, size - 17)
    gain = np.cumsum(level)[before - 1] ** 2 * size / (before * (size - before))
    later = np.arange(size) >= before[gain.argmax()]
    jump = level[later].mean() - level[~later].mean()
    rest = level - jump * (later - later.mean())
    # Stormy months come in runs, so the noise is that of half years if those vary more.
    noise = max(rest.var(), 6 * np.convolve(rest, np.ones(6) / 6, "valid").var(), 1e-12)
    by_trend = (level @ (centred := whole - whole.mean())) ** 2 / (centred @ centred)
    # The likelihood is averaged over the dates, since the best of many fits a steady rise too.
    log_odds = scipy.special.logsumexp((gain - by_trend) / (2 * noise), b=1 / len(gain))
    if gain.max() > _STEP * noise and log_odds > 0 and abs(jump) > 0.03:
        likely = whole[before[gain > gain.max() - _LIKELY * noise]]
        rows = stride * month.searchsorted([whole[later][0], likely[0], likely[-1]])
        date, first, last = (read.date(row).partition(" ")[0] for row in rows)
        warn(
            "input.step",
            f"The values step by about {np.expm1(jump):+.0%} near {date}, or else between "
            f"{first} and {last}. If two sources were joined there, one of them is biased, and a "
            "fit by year takes the step for a trend.",
            "Scale one part to the other, or fit the better part alone.",
        )
