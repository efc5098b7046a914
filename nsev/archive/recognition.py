"""The files that show by their content that nsev wrote them.

nsev 0.1.0 kept no list of what it wrote, so its results are known in this way. Later ones need
nothing here.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

# A zip whose first member is header.json, dated 1980. That much survives most damage.
_ARCHIVE = re.compile(rb"PK\x03\x04.{6}\0\0!\0.{12}\x0b\0.{2}header\.json", re.DOTALL)
_VALUES = b"sector,period,basis,value,lower,upper,mq,qm,storms,status"
_STABILITY = b",used,storms,exceedances,shape,shape_lower,shape_upper,period,value,lower,upper"
_FIGURES = (
    *("design_rose", "sector_values", "record", "storm_rose", "threshold", "parameters"),
    *("penalties", "return_periods", "return_periods_by_sector", "fit", "fit_common_scale"),
    *("quantiles_by_sector", "counts", "trend", "threshold_stability", "gap_stability"),
)
# 200 dots an inch, and no word of the program that drew it.
_FIGURE = rb"\x89PNG.{33}pHYs\0\0\x1e\xc2.{13}IDAT"
_BEGINNINGS = {
    "return_values.csv": b"(site,)?" + _VALUES,
    "sector_sets.csv": b"sector,period,basis,rule,value,sector_period,composite_period",
    "threshold_stability.csv": b"threshold_quantile" + _STABILITY,
    "gap_stability.csv": b"storm_gap" + _STABILITY,
    "report.html": rb'<!DOCTYPE html>.*href="data:,">\n<title>Directional design values',
}
_LARGEST_SUMMARY = 2**25


def begins_with(path: Path, pattern: bytes | re.Pattern[bytes]) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError:
        return False
    compiled = re.compile(pattern, re.DOTALL) if isinstance(pattern, bytes) else pattern
    return compiled.match(start) is not None


def is_archive(path: Path) -> bool:
    return begins_with(path, _ARCHIVE)


def unlisted_results(folder: Path) -> Iterator[str]:
    """The names of what `nsev fit` or `nsev batch` wrote in a folder that has no list."""
    yield from (name for name, start in _BEGINNINGS.items() if begins_with(folder / name, start))
    if (storms := _storms_in_summary(folder / "summary.json")) is None:
        return
    yield "summary.json"
    figures = (f"figures/{name}.png" for name in _FIGURES)
    yield from (name for name in figures if begins_with(folder / name, _FIGURE))
    # Anybody's peaks may have these columns.
    if begins_with(peaks := folder / "peaks.csv", b"time,direction,value,duration"):
        with peaks.open("rb") as file:
            if sum(1 for _ in file) == storms + 1:
                yield "peaks.csv"


def _storms_in_summary(path: Path) -> int | None:
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_SUMMARY:
            return None
        summary = json.loads(path.read_bytes())
        return int(summary["storms"]) if "nsev" in summary["versions"] else None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
