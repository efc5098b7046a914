"""The settings of a stationary fit, and of its table of return values."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypedDict

from nsev.core.seeds import DEFAULT_SEED
from nsev.errors import SettingsError
from nsev.settings.declare import Declared, choice, number, setting, several, switch, whole

# The default comes first. The other methods have the bootstrap alone.
_INTERVALS = {
    "ml": ("profile", "delta", "delta_expected", "bootstrap"),
    "lwm": ("region", "equal_tailed"),
}


def _mean_and_deviation(given: Any) -> tuple[float, ...]:
    pair = several(number(), 100)(given)
    if len(pair) != 2 or not (abs(pair[0]) <= 5 and 0.001 <= pair[1] <= 10):
        raise ValueError("give a mean within ±5 and a deviation from 0.001 to 10, as in -0.1,0.15")
    return tuple(pair)


def _extremal_index(given: Any) -> float | str:
    if str(given).lower() == "estimate":
        return "estimate"
    with suppress(ValueError):
        if index := number(0, 1, closed=True)(given):
            return float(index)
    raise ValueError("give a number above 0 and up to 1, or the word estimate")


class ModelKeywords(TypedDict, total=False):
    """The fields of `StationaryModel` that `fit_stationary` takes."""

    threshold: float | None
    threshold_quantile: float | None
    method: str | None
    extremal_index: float | str | None


class ResamplingKeywords(TypedDict, total=False):
    """The fields of `Resampling`."""

    known_rate: bool | None
    bootstrap: int | None
    seed: int | None


class StationaryTableKeywords(ResamplingKeywords, total=False):
    """The fields of `StationaryTable`, but for the periods."""

    period_definition: str | None
    interval: str | None
    confidence: float | None


@dataclass(frozen=True, kw_only=True)
class StationaryModel(Declared):
    """The keywords of `nsev.stationary.fit_stationary`."""

    threshold: float | None = setting(None, number(), "Fit the peaks above this.", metavar="LEVEL")
    threshold_quantile: float = setting(
        0.7,
        number(0, 1),
        "Without --threshold, the share of peaks that are left below it.",
        metavar="P",
    )
    method: str = setting(
        "ml",
        choice("ml", "moments", "pwm", "eb", "lwm"),
        "ml (maximum likelihood), moments, pwm (probability-weighted moments), eb (empirical "
        "Bayes) or lwm (likelihood-weighted, for small samples).",
        metavar="NAME",
    )
    delta: float | None = setting(
        None,
        number(0),
        "For lwm: the most by which a value may be wrong. Default: half of its last digit.",
        metavar="SIZE",
    )
    shape_prior: tuple[float, float] | None = setting(
        None,
        _mean_and_deviation,
        "For lwm: the mean and deviation of a normal prior on the shape. Default: near flat.",
        metavar="MEAN,SD",
    )
    extremal_index: float | str | None = setting(
        None,
        _extremal_index,
        "For values that come in clusters: 1 over the mean size of a cluster, or estimate. "
        "A series is then fitted whole, without picking storms.",
        metavar="NUMBER|estimate",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method == "lwm" and self.extremal_index is not None:
            raise SettingsError(
                "The method lwm takes independent peaks. Leave out --extremal-index, or use "
                "another method."
            )


@dataclass(frozen=True, kw_only=True)
class Resampling(Declared):
    """The keywords of `StationaryFit.exceedance_rate`."""

    known_rate: bool = setting(
        False, switch, "Leave the uncertainty of the yearly number of peaks out of the interval."
    )
    bootstrap: int = setting(2000, whole(20, 100_000), "Number of resamples.", metavar="N")
    seed: int = setting(DEFAULT_SEED, whole(0, 2**63 - 1), "Seed of the resamples.", metavar="N")


@dataclass(frozen=True, kw_only=True)
class StationaryTable(Resampling):
    """The keywords of `StationaryFit.return_values`."""

    periods: tuple[float, ...] = setting(
        (1.0, 10.0, 100.0, 1000.0, 10_000.0),
        several(number(0, 1e12), 200),
        "Return periods in years.",
        metavar="LIST",
    )
    period_definition: str = setting(
        "recurrence",
        choice("recurrence", "annual_maximum"),
        "recurrence (exceeded once in T years) or annual_maximum (in one year in T).",
        metavar="NAME",
    )
    interval: str | None = setting(
        None,
        choice(*_INTERVALS["ml"], *_INTERVALS["lwm"]),
        "For ml: profile (the default), delta, delta_expected or bootstrap. For moments, pwm and "
        "eb: bootstrap. For lwm: region (the default) or equal_tailed.",
        metavar="NAME",
    )
    confidence: float = setting(0.95, number(0, 1), "Level of the interval.", metavar="P")

    def __post_init__(self) -> None:
        super().__post_init__()
        # The annual-maximum definition has no 1-year value.
        if self.period_definition == "annual_maximum" and self.periods == StationaryTable.periods:
            object.__setattr__(self, "periods", self.periods[1:])

    def interval_for(self, method: str) -> str:
        """The kind of interval: the one that was asked for, or else the method's default."""
        kinds = _INTERVALS.get(method, ("bootstrap",))
        if self.interval not in (None, *kinds):
            raise SettingsError(
                f"The method {method} has no {self.interval} interval. "
                f"Give --interval {' or '.join(kinds)}."
            )
        return self.interval or kinds[0]
