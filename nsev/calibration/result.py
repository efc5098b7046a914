"""A finished calibration. It is a step of a record's provenance, and is saved with that."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nsev.calibration.pairing import Matching
from nsev.calibration.relation import DIRECTIONS, Departures, Relation, directions_throughout
from nsev.calibration.scaling import require_waves, scaled
from nsev.calibration.validation import SCORES
from nsev.core import notices
from nsev.core.arrays import Floats
from nsev.core.notices import Notice
from nsev.core.records import Series, Source, Step
from nsev.core.units import METRES_IN
from nsev.errors import InputError
from nsev.rates.estimators import interval

STEP = "calibrate"
COLUMNS = (
    *("quantity", "of", "count", "height", "direction"),
    *("value", "lower", "upper", "before", "after"),
)
_MOST_HEIGHTS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The result of `nsev.calibrate`: a factor on a hindcast's heights, and how sure it is."""

    step: Step
    saved_in: str | None = None  # the results that it came from, which a rerun can name

    @classmethod
    def of(cls, source: Source) -> "Calibration | None":
        """That which a record has been through, if any.

        Parameters
        ----------
        source : Source
            The record's.
        """
        return next((cls(step) for step in source.steps if step.name == STEP), None)

    @property
    def measured(self) -> Source:
        """Where the measurements came from."""
        return self.step.sources[0]

    @property
    def hindcast(self) -> Source:
        """Where the hindcast that they were paired with came from."""
        return self.step.sources[1]

    @property
    def matching(self) -> Matching:
        """The shift of the clock and the averaging with which the two were paired."""
        return Matching(**self.step.results["matching"])

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was found, assumed and warned of."""
        return tuple(Notice(*notice) for notice in self.step.results["notices"])

    @cached_property
    def relation(self) -> Relation:
        """The factor by height and direction."""
        return Relation(**_arrays(self.step.results["relation"]))

    @cached_property
    def resamples(self) -> Departures:
        """How that differs for each resample of the overlap's storms."""
        return Departures(**_arrays(self.step.results["details"]["resamples"]))

    def __call__(self, height: Any, direction: Any = np.nan) -> Floats:
        """The calibrated values of some heights; without a direction, in the usual storm."""
        return np.asarray(height * self.relation.factor(height, direction))

    def apply(self, series: Series) -> Series:
        """A series with calibrated heights, and periods that keep the steepness of each sea.

        Parameters
        ----------
        series : Series
            The hindcast, or another point of the same product. A fit of the result has the
            uncertainty of the calibration in all its intervals.
        """
        require_uncalibrated(series)
        self._check_suits(series)
        said, step = list(self.notices), self.step
        if fingerprint(series) != step.results["hindcast"]:
            step = replace(step, options={"calibrate": self.saved_in and [self.saved_in]})
            said.append(Notice("input.calibration.borrowed", "note", self._whence()))
        factor = self.relation.factor(series.value, directions_throughout(series))
        before, after = (
            f"{largest:.3g} {series.source.unit}".strip()
            for largest in (series.value.max(), np.max(series.value * factor))
        )
        text = f"The calibration takes the largest sea state from {before} to {after}."
        said.append(Notice("input.calibration.largest", "note", text))
        notices.pass_on(said)
        return scaled(series, factor, series.source.after(step).noting(said))

    def undo(self, series: Series) -> Series:
        """The series that `apply` was given.

        Parameters
        ----------
        series : Series
            What `apply` gave.
        """
        factor = self.relation.factor_of_calibrated(series.value, directions_throughout(series))
        steps = tuple(step for step in series.source.steps if step.name != STEP)
        plain = scaled(series, 1 / factor, replace(series.source, steps=steps))
        return replace(plain, value=plain.value.round(10))  # so that equal values are equal again

    def table(self, confidence: float = 0.95) -> pd.DataFrame:
        """The relation, and the scores `before` and `after` it: the rows of calibration.csv.

        Parameters
        ----------
        confidence : float
            The level of the interval from `lower` to `upper`.

        Returns
        -------
        DataFrame
            A `quantity` of `factor` or `calibrated_height` is for a `height` of the hindcast, and
            `factor_by_direction` is a further factor. A score is `of` sea states or storm peaks.
        """
        relation, resamples = self.relation, self.resamples
        height = _round_heights(*relation.heights[[0, -1]])
        factor = relation.factor(height)
        ends = interval(resamples.ratio(height * factor), confidence)
        parts = [
            {"quantity": name, "height": height, **_estimates(value, ends)}
            for name, value in (("factor", factor), ("calibrated_height", factor * height))
        ]
        if relation.is_directional:
            ends = interval(np.exp(resamples.by_direction), confidence)
            found = _estimates(np.exp(relation.by_direction), ends)
            parts.append({"quantity": "factor_by_direction", "direction": DIRECTIONS, **found})
        for of, scored in self.step.results["scores"].items():
            scores = {when: [scored[when][name] for name in SCORES] for when in ("before", "after")}
            parts.append({"quantity": SCORES, "of": of, "count": scored["count"], **scores})
        table = pd.concat(map(pd.DataFrame, parts), ignore_index=True).reindex(columns=COLUMNS)
        return table.astype({"count": "Int64"}).fillna({"of": ""})

    def quantiles(self) -> pd.DataFrame:
        """Those of the `measured`, `hindcast` and `calibrated` heights, over the common hours."""
        return pd.DataFrame(self.step.results["details"]["quantiles"])

    def storm_peaks(self) -> pd.DataFrame:
        """The storms that both records hold, from the largest down, with the peak in each."""
        table = pd.DataFrame(self.step.results["details"]["storm_peaks"])
        time = self.hindcast.format_times(table["time"].to_numpy().astype("datetime64[s]"))
        return table.assign(time=time, direction=table["direction"].where(table["direction"] >= 0))

    def largest_storms(self) -> pd.DataFrame:
        """The sea states of the first few of those, by `storm` and `seconds` from its peak."""
        return pd.DataFrame(self.step.results["details"]["largest_storms"])

    def __repr__(self) -> str:
        relation = self.relation
        factor = f"{relation.factor(relation.heights[2]):.3f} in the largest storms"
        return f"Calibration({relation.form}, {factor}, from {len(self.storm_peaks()):,} storms)"

    def _check_suits(self, series: Series) -> None:
        ours, theirs = (source.unit or "m" for source in (series.source, self.hindcast))
        if ours != theirs and (self.relation.is_curved or {ours, theirs} - {*METRES_IN}):
            raise InputError(
                f"The calibration is for heights in {theirs}, and these are in {ours}. Give both "
                "hindcasts in one unit."
            )
        if self.relation.is_directional and not series.has_direction:
            raise InputError(
                "The calibration depends on direction, and this record has none. Calibrate again "
                "with --calibration-form curve."
            )

    def _whence(self) -> str:
        name = (
            self.step.results.get("site") or ", ".join(self.hindcast.files[:1]) or "another series"
        )
        return (
            f"The calibration was made at {name}, and is taken to hold here too. No interval "
            "allows for a difference in the hindcast's error between the two places."
        )


def require_uncalibrated(series: Series) -> None:
    if not isinstance(series, Series):
        raise InputError(
            "A calibration needs the hindcast's series of sea states, with dates, and not its "
            "storm peaks. Give the series; or state a factor with --height-factor."
        )
    require_waves(series.source, "A calibration (--calibrate)")
    if Calibration.of(series.source) is not None:
        raise InputError("This series is calibrated already. Give the hindcast as it was read.")


def fingerprint(series: Series) -> str:
    return f"{zlib.crc32(series.value.tobytes(), zlib.crc32(series.time.tobytes())):08x}"


def _arrays(lists: Mapping[str, Any]) -> dict[str, Floats]:
    return {name: np.array(each, float) for name, each in lists.items()}


def _estimates(value: Floats, ratios: Floats) -> dict[str, Floats]:
    return {"value": value, "lower": value * ratios[0], "upper": value * ratios[1]}


def _round_heights(low: float, high: float) -> Floats:
    steps = 10 ** np.floor(np.log10(high / _MOST_HEIGHTS)) * np.array([1, 2, 5, 10])
    step = steps[(high - low) / steps <= _MOST_HEIGHTS][0]
    return (step * np.arange(max(round(low / step), 1), round(high / step) + 1)).round(10)
