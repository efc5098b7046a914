import cftime
import numpy as np
import pytest

from nsev.core.records import format_times, month_edges, season_of, year_of
from nsev.errors import InputError


@pytest.mark.parametrize("calendar", ["standard", "360_day", "noleap", "all_leap"])
def test_dates_agree_with_cftime(calendar):
    seconds = np.random.default_rng(0).integers(-3e9, 4e9, 300)
    dates = cftime.num2date(seconds, "seconds since 1970-01-01", calendar)
    time = seconds.astype("datetime64[s]")
    assert format_times(time, calendar) == [date.strftime("%Y-%m-%d %H:%M") for date in dates]
    month = np.searchsorted(month_edges(calendar), season_of(time, calendar), side="right")
    assert list(month) == [date.month for date in dates]
    for year, date in zip(year_of(time, calendar), dates, strict=True):
        start, end = (cftime.datetime(date.year + n, 1, 1, calendar=calendar) for n in (0, 1))
        assert year == pytest.approx(date.year + (date - start) / (end - start), abs=1e-9)


def test_a_month_has_the_same_place_in_every_year():
    time = np.array(["1999-03-01", "2000-03-01", "1999-02-15", "2000-02-15T12"], "datetime64[s]")
    assert season_of(time, "standard") * 365.25 == pytest.approx([59.25, 59.25, 45.125, 45.125])


def test_a_bare_count_has_years_but_no_seasons():
    time = np.array([8766 * 3600], "datetime64[s]")
    assert year_of(time, "hours") == 1
    with pytest.raises(InputError, match="months are not known"):
        season_of(time, "hours")
