"""A finding agrees with the tables beside it."""

import pandas as pd
import pytest

from nsev.diagnostics.checks import largest, model


def test_a_mark_is_placed_in_the_table_that_has_it():
    marked = pd.DataFrame(
        {"sector": ["0", "45", "45"], "basis": ["storm_peak", "storm_peak", "sea_state"]}
    )
    assert largest._marks(marked, "sea_state") == (
        " The main table marks values that lie under one already seen (45°)."
        " Only the table by storm peak marks such values for 0°."
    )
    assert "main table" not in largest._marks(marked[:1], "sea_state")
    assert "Only" not in largest._marks(marked[:2], "storm_peak")


@pytest.mark.parametrize(
    ("omni", "sector", "words"),
    [
        (0.002, -0.004, "moves no 100-year value by as much as 1%"),
        (0.002, 0.12, "by under 1% for omni and +12% in sector 90°"),
        (0.2, 0.12, "by +20% for omni"),
    ],
)
def test_the_effect_of_a_bound_is_never_given_as_zero(omni, sector, words):
    assert model._effect({"omni": omni, "0": 0.0, "90": sector}, 100).endswith(words)
