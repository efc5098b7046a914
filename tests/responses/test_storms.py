"""The largest wave of whole storms, against values that were summed separately."""

import numpy as np
import pytest
from scipy.optimize import brentq

import nsev
from nsev.responses import ForristallCrest, ForristallHeight, SeaState
from nsev.responses.largest import Largest


def quantiles(model, hs, tm01, tm02, depth=100):
    """The exp(−1), 50% and 90% quantiles of the largest in three-hour sea states."""
    largest = Largest(model, SeaState(hs=hs, tp=tm01, tm01=tm01, tm02=tm02, depth=depth), 10_800.0)

    def cdf(level):
        return np.exp(-largest.hazard(np.array([level])).sum(dtype=float))

    return [brentq(lambda x, p=p: cdf(x) - p, 1, 50, xtol=1e-6) for p in (np.exp(-1), 0.5, 0.9)]


@pytest.mark.parametrize(
    ("hs", "heights", "crests"),
    [
        ([8, 9, 10, 9, 8], (17.4527, 17.8285, 19.6586), (10.7790, 11.0379, 12.3086)),
        ([10], (17.1122, 17.5226, 19.4808), (10.4915, 10.7762, 12.1461)),
    ],
)
def test_a_toy_storm(hs, heights, crests):
    hs = np.array(hs, float)
    periods = 10 * np.sqrt(hs / 10), 9 * np.sqrt(hs / 10)
    assert quantiles(ForristallHeight(), hs, *periods) == pytest.approx(heights, abs=6e-5)
    assert quantiles(ForristallCrest(), hs, *periods) == pytest.approx(crests, abs=6e-5)


def test_nora10s_largest_storm_and_its_whole_record():
    records = np.loadtxt(nsev.example_path(), skiprows=4, usecols=(16, 17))
    peak = records[:, 0].argmax()
    for rows, heights, crests in [
        (slice(peak - 8, peak + 9), (22.819, 23.349, 25.910), (13.773, 14.129, 15.866)),
        (slice(None), (23.007, 23.499, 25.955), (13.920, 14.246, 15.900)),
    ]:
        hs, tp = records[rows].T
        seas = hs, 0.8345 * tp, 0.7777 * tp, 200
        assert quantiles(ForristallHeight(), *seas) == pytest.approx(heights, abs=6e-4)
        assert quantiles(ForristallCrest(), *seas) == pytest.approx(crests, abs=6e-4)
