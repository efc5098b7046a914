"""No table takes a keyword and ignores it."""

from functools import cache, partial

import numpy as np
import pytest

import nsev
from casestudies.scorecard.climates import CLIMATES
from nsev import joint, responses
from nsev.errors import SettingsError


@cache
def analysis():
    series = CLIMATES["seasonal"].series(5, years=8)
    covariates = "direction,season,year"
    return nsev.fit(
        series, covariates=covariates, bootstrap=6, periods=[10], sectors=2, grid=4, jobs=1
    )


def load(sea):
    return sea.hs**2


TABLES = {
    "return_values": lambda a: a.return_values,
    "seasonal_values": lambda a: partial(a.seasonal_values, months="Jan"),
    "return_period": lambda a: partial(a.return_period, [9]),
    "sector_set": lambda a: partial(a.sector_set, periods=20),
    "composite_period": lambda a: partial(a.composite_period, [9, 11]),
    "trend": lambda a: a.trend,
    "associated_values": lambda a: partial(joint.associated_values, a, "tp"),
    "contours": lambda a: partial(joint.contours, a, "tp"),
    "wave_values": lambda a: partial(responses.wave_values, a),
    "response_values": lambda a: partial(responses.response_values, a, load),
}
KEYWORDS = {
    "periods": [50],
    "sectors": [10, 100],
    "months": "Nov-Feb",
    "period_definition": "annual_maximum",
    "confidence": 0.5,
    "estimator": "QM",
    "grid": 720,
    "at": "year=1992",
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::nsev.NsevWarning")
@pytest.mark.parametrize("table", TABLES)
def test_each_keyword_changes_the_table_or_is_refused(table):
    make = TABLES[table](analysis())
    usual = make()
    for name, value in KEYWORDS.items():
        try:
            changed = make(**{name: value})
        except SettingsError as error:
            assert name in str(error)
        else:
            assert changed != usual if np.isscalar(usual) else not changed.equals(usual), name
    with pytest.raises(SettingsError, match="no setting"):
        make(strategy="OK10_CV10")


@pytest.mark.parametrize("at", ["year=2030:2054", "year=20300", "year=1900"])
def test_a_trend_is_not_followed_far_beyond_the_record(at):
    with pytest.raises(SettingsError, match="longer record"):
        analysis().return_values(at=at)
