"""The checks on how a record samples the compass and the year."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.core.notices import Notice
from nsev.core.records import Source
from nsev.diagnostics.checks import sampling
from nsev.diagnostics.checks.case import Case
from nsev.diagnostics.history import monthly_coverage
from tests.diagnostics.sites import analyse, sound_storms, warnings_of
from tests.returns.moving_storms import moving_storms


@pytest.mark.parametrize(
    ("step", "written", "sectors", "warned"),
    [
        (22.5, np.asarray, 8, False),
        (22.5, np.floor, 12, False),
        (45, np.asarray, 4, True),
        (45, np.asarray, 12, True),
        (15, np.asarray, 12, True),
        (22.5, np.round, 16, False),
        (22.5, np.asarray, (11.25, 101.25, 236.25), False),
        (45, np.asarray, 8, False),
        (10, np.asarray, 8, False),
        (1, np.asarray, 36, False),
    ],
)
def test_sector_edges_on_compass_points(step, written, sectors, warned):
    storms = sound_storms(1, 5)
    storms = replace(storms, direction=written(np.round(storms.direction / step) * step))
    finding, advice = sampling.compass_points(
        Case(analyse(storms, bootstrap=0, sectors=sectors), None)
    )
    assert bool(advice) == warned
    assert (f"{360 / step:g} points" in finding) == (step > 1)


@cache
def whole_series():
    return moving_storms(9, seed=1)[0]


def part_of_series(keep, **fields):
    series = whole_series()
    months = series.time.astype("datetime64[M]").astype(int)
    kept = keep(months // 12, months % 12 + 1)
    columns = {name: getattr(series, name)[kept] for name in ("time", "value", "direction")}
    return nsev.Series(**columns, **fields)


def test_a_summer_record_is_told_what_its_values_mean_once():
    source = Source(
        notices=(
            Notice(
                "input.uneven_seasons", "warning", "The seasons are unevenly observed: and so on."
            ),
        )
    )
    summers = part_of_series(lambda _, month: (month >= 5) & (month <= 8), source=source)
    found = warnings_of(analyse(summers, bootstrap=0))
    assert "Input" not in found
    # A year is 365.25/123 of these summers.
    for words in ("holds May-Aug", "of Sep-Apr", "once in 297 years", "direction,season"):
        assert words in found["Seasons"]


def test_lost_winters_are_named_and_lost_years_are_not():
    winters = part_of_series(lambda year, month: (year % 3 == 0) | ((month > 2) & (month < 12)))
    assert "Dec-Feb, has 10% of the time" in warnings_of(analyse(winters, bootstrap=0))["Seasons"]
    years = part_of_series(lambda year, _: year % 3 != 1)
    assert "Seasons" not in warnings_of(analyse(years, bootstrap=0))


@pytest.mark.parametrize(("months", "warned"), [(1, False), (11, True)])
def test_a_long_gap_is_a_warning_if_much_is_lost(tmp_path, months, warned):
    series = part_of_series(lambda year, month: (year != 3) | (month > months))
    columns = {"time": series.time, "hs": series.value, "direction": series.direction}
    pd.DataFrame(columns).to_csv(tmp_path / "buoy.csv", index=False)
    finding, advice = sampling.gaps(
        Case(analyse(nsev.read(tmp_path / "buoy.csv"), bootstrap=0), None)
    )
    assert bool(advice) == warned
    assert float(finding.split("%")[0]) == pytest.approx(100 * months / 12 / 9, abs=0.1)


def test_coverage_by_month():
    share = monthly_coverage(part_of_series(lambda year, month: (year != 2) | (month != 2)))
    assert share.index.tolist() == list(range(1970, 1979)) + [1979] * (len(share) > 9)
    assert share.loc[1972, "Feb"] == 0
    assert share.loc[:1977].to_numpy().sum() == pytest.approx(8 * 12 - 1)
