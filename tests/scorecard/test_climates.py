import numpy as np
import pandas as pd
import pytest

from casestudies.scorecard.climates import CLIMATES, SLOT_HOURS, period_law
from casestudies.scorecard.truth import Truth
from nsev.core.sectors import OMNI, Sector


@pytest.mark.slow
@pytest.mark.parametrize("name", ["seasonal", "monsoon"])
def test_a_long_series_exceeds_the_true_values_as_often_as_they_say(name):
    years, truth = 300, Truth(CLIMATES[name], slots=6000)
    frame = CLIMATES[name].frame(1, years=years)
    for sector, months in [(OMNI, [1]), (OMNI, [7]), (Sector(337.5, 45), range(1, 13))]:
        inside = sector.contains(frame["direction"]) & frame["time"].dt.month.isin(months)
        above = frame.index[inside & (frame["hs"] > truth.values([1], sector, months)[0])]
        assert len(set(above // (SLOT_HOURS // 3))) == pytest.approx(years, abs=3.5 * years**0.5)


def test_periods_follow_their_law_and_one_seed_is_one_sea():
    climate = CLIMATES["seasonal"]
    frame = climate.frame(2)
    median, spread = period_law(frame["hs"], frame["direction"])
    reduced = (np.log(frame["tp"] / median) / spread)[frame["hs"] > 3]
    assert (reduced.mean(), reduced.std()) == pytest.approx((0, 1), abs=0.08)
    hourly = climate.frame(2, step=1)
    pd.testing.assert_frame_equal(hourly[::3].reset_index(drop=True), frame)
    assert climate.frame(2, ladder=True)["tp"].nunique() < 30


def test_gaps_fall_in_winter_and_a_trend_lifts_the_truth():
    months = CLIMATES["winter_gaps"].frame(3)["time"].dt.month.value_counts()
    assert months[7] == 30 * 31 * 8 > 1.3 * months[1]
    rising = CLIMATES["no_season"].with_trend(0.2)
    first, last = (Truth(rising, year=y, slots=1000).values([10])[0] for y in (1991, 2020))
    assert last / first == pytest.approx((1 + 0.2 * 29 / 60) / (1 - 0.2 * 29 / 60), rel=0.01)
