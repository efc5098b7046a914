import math

import pandas as pd
import pytest

from casestudies.plotting_positions.__main__ import main
from casestudies.plotting_positions.tables import simulated

pytestmark = pytest.mark.slow


def test_the_true_period_is_above_the_median_position_half_of_the_time():
    table = simulated(20_000, seed=1)
    assert list(table.above_median_position) == pytest.approx([0.5] * 4, abs=0.015)
    assert list(table.within_band) == pytest.approx([0.9] * 4, abs=0.01)
    assert table.above_mean_position.iloc[0] == pytest.approx(1 - (50 / 51) ** 50, abs=0.015)


def test_the_study_gives_the_published_numbers_and_its_figures(tmp_path):
    main(["--out", str(tmp_path)])
    quoted = pd.read_csv(tmp_path / "quoted.csv").set_index("published").value
    assert quoted["1.44"] == pytest.approx(1 / math.log(2), rel=1e-4)
    assert quoted["0.60"] == pytest.approx(0.60, abs=0.005)
    assert quoted["under 1"].max() < 1 < quoted["above Jenkinson's"].min()
    assert quoted["about 200"] == pytest.approx(200, rel=0.05)
    assert len(list(tmp_path.glob("*.png"))) == 5
