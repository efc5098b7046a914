"""The settings as keywords that an editor completes. None always stands for the default."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from nsev.core.arrays import Floats

Sectors = int | Sequence[float] | None
MonthList = str | int | Sequence[str | int] | None
At = str | Mapping[str, float | tuple[float, float] | range] | None
Known = float | Callable[[Floats], Any] | None


class PickingKeywords(TypedDict, total=False):
    storm_quantile: float | None
    storm_gap: float | None
    peak_direction: str | None
    covariates: str | Sequence[str] | None
    strategy: str | None


class TableKeywords(TypedDict, total=False):
    """Those of every table, beside its periods, sectors and months."""

    period_definition: str | None
    confidence: float | None
    estimator: str | None
    grid: int | None
    at: At
    height_factor: float | None


class CalibrationKeywords(TypedDict, total=False):
    measured_options: str | Mapping[str, Any] | None
    calibration_form: str | None
    clock_shift: float | None
    calibration_hours: float | None


class FitKeywords(PickingKeywords, TableKeywords, CalibrationKeywords, total=False):
    threshold: Known
    threshold_quantile: float | tuple[float, float] | str | None
    rate: Known
    parameterisation: str | None
    kappa: float | str | None
    cv: Any
    penalty: float | Sequence[float] | None
    shape_bounds: tuple[float, float | None] | str | None
    impossible: str | None
    grouped_folds: bool | None
    standardise: bool | None
    splines: int | None
    cells: int | None
    difference_order: int | None
    depth: float | str | None
    position: str | None
    cyclones: str | os.PathLike[str] | None
    cyclone_radius: float | None
    kinds: str | None
    relabel: str | Sequence[str] | Mapping[str, str] | None
    datum: str | None
    sea_level_rise: float | None
    deck: float | None
    bootstrap: int | None
    seed: int | None
    wind: str | tuple[str, str] | None
    current: str | tuple[str, str] | None
    wind_height: float | None
    hub_height: float | None
    wind_averaging: float | None
    periods: float | Sequence[float] | None
    sectors: Sectors
    months: MonthList
