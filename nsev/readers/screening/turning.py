"""Signs that directions were not given in one way throughout."""

import numpy as np

from nsev.readers.record.assembly import Assembled
from nsev.readers.table import Log
from nsev.records import HOUR, year_seconds

_BINS = np.arange(24)
# Where each 15° of a rose goes: turned by 180°, and mirrored as between Cartesian and nautical.
_CHANGES = {
    "turned by 180°": (_BINS + 12) % 24,
    "mirrored, as if Cartesian": (17 - _BINS) % 24,
    "mirrored and turned": (5 - _BINS) % 24,
}
_UNLIKE = 0.35  # the share of a rose that differs; between real years it is about 0.15


def warn_of_changed_convention(read: Assembled, step: float, log: Log) -> None:
    """Each whole year's rose is held against the sharpest, which is not one that mixes the two."""
    stride, length = max(1, int(6 * HOUR / step)), year_seconds(read.calendar or "standard")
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
        log.warn(
            f"The convention of the directions seems to change within a year of {first}: "
            f"{odd.sum()} of {len(odd)} years are {how}. That puts their storms in the wrong "
            "sectors. See nsev inspect --plot, and convert one part."
        )
