"""Against values worked out by hand, and those of Snoopy 2.6, metocean-stats 1.2 and breakwater."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from nsev.errors import SettingsError
from nsev.responses import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    RayleighHeight,
    SeaState,
    Weibull,
)
from nsev.responses.seas import breaking_height, jonswap_period, jonswap_ratio, wavenumber


def sea(hs, tm01=10.0, depth=math.nan):
    hs, tm01 = np.array(hs, float), np.array(tm01, float)
    return SeaState(hs=hs, tp=1.2 * tm01, tm01=tm01, tm02=0.9 * tm01, depth=depth)


def largest(distribution, waves, probability):
    return distribution.isf(1 - np.power(probability, 1 / waves))


# Hs, Tm01 and depth; k, S₁ and Ur; and for long and then short crests: α, β, Pr(C > Hs), the crest
# of one wave in 1,000, and the median and 90% quantile of the largest of 1,000.
CRESTS = [
    (
        (10, 10, 100),
        (0.040269, 0.064049, 0.006167),
        (0.372777, 1.861678, 1.87707e-3, 10.5269, 10.8236, 12.2485),
        (0.370541, 1.882017, 1.53651e-3, 10.3470, 10.6354, 12.0196),
    ),
    (
        (15, 13, 300),
        (0.023812, 0.056848, 0.000980),
        (0.370144, 1.877225, 1.56404e-3, 15.5445, 15.9790, 18.0642),
        (0.368277, 1.897655, 1.28554e-3, 15.2957, 15.7185, 17.7463),
    ),
    (
        (6, 8, 25),
        (0.067366, 0.060046, 0.084614),
        (0.379934, 1.871012, 2.21029e-3, 6.4041, 6.5837, 7.4459),
        (0.375789, 1.849605, 2.21603e-3, 6.4104, 6.5923, 7.4663),
    ),
    (
        (4, 8, 10),
        (0.088622, 0.040030, 0.509299),
        (0.419162, 1.938655, 4.53479e-3, 4.5435, 4.6664, 5.2549),
        (0.404624, 1.731518, 8.30677e-3, 4.9414, 5.0913, 5.8154),
    ),
]


@pytest.mark.parametrize(("given", "numbers", "long", "short"), CRESTS)
def test_forristalls_crests(given, numbers, long, short):
    state, (hs, period, depth) = sea(*given), given
    found = (wavenumber(period, depth), state.steepness, state.ursell)
    assert found == pytest.approx(numbers, abs=6e-7)
    for long_crested, expected in [(True, long), (False, short)]:
        crest = ForristallCrest(long_crested)(state)
        assert (crest.scale / hs, crest.shape) == pytest.approx(expected[:2], abs=6e-7)
        assert crest.sf(float(hs)) == pytest.approx(expected[2], rel=5e-6)
        levels = [crest.isf(1e-3), *largest(crest, 1000, [0.5, 0.9])]
        assert levels == pytest.approx(expected[3:], abs=6e-5)


@pytest.mark.parametrize(
    ("depth", "alpha", "beta"),
    [(math.inf, 0.3693469, 1.8824047), (100, 0.3702487, 1.8824118), (20, 0.4300879, 1.9141902)],
)
def test_long_crests_agree_with_snoopy(depth, alpha, beta):
    crest = ForristallCrest(long_crested=True)(sea(10, 10.845692, depth))
    assert (crest.scale / 10, crest.shape) == pytest.approx((alpha, beta), abs=2e-7)


@pytest.mark.parametrize(
    ("hs", "tp", "depth", "expected"),
    [
        (10, 13, 100, (19.4763, 11.8167, 11.6324)),
        (15, 16, 300, (28.8126, 17.4469, 17.1506)),
        (6, 10, 25, (11.8858, 7.3815, 7.4188)),
    ],
)
def test_three_hours_agree_with_metocean_stats(hs, tp, depth, expected):
    state = sea(hs, tp * jonswap_ratio("tm01", 2.5), depth)
    waves = 10_800 / (tp * jonswap_ratio("tm02", 2.5))
    mean = RayleighHeight()(state).isf(1 / waves) * (1 + 0.5772 / (2 * math.log(waves)))
    crests = [largest(ForristallCrest(long)(state), waves, 0.85) for long in (True, False)]
    assert [mean, *crests] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "expected", "twice_hs"),
    [
        (RayleighHeight(), (1.8585, 1.8684, 1.9072, 1.9280, 2.1399), 3.3546e-4),
        (ForristallHeight(), (1.6903, 1.6994, 1.7320, 1.7494, 1.9301), 5.1305e-5),
    ],
)
def test_the_largest_of_a_thousand_heights(model, expected, twice_hs):
    height, x = model(sea(1)), np.linspace(0, 4, 200_001)
    cdf = (1 - height.sf(x)) ** 1000
    mode, mean = x[np.gradient(cdf).argmax()], integrate.trapezoid(1 - cdf, x)
    found = (height.isf(1e-3), mode, largest(height, 1000, 0.5), mean, largest(height, 1000, 0.9))
    assert found == pytest.approx(expected, abs=7e-5)
    assert height.sf(2.0) == pytest.approx(twice_hs, rel=2e-5)


@pytest.mark.parametrize(
    ("hs", "depth", "rms", "scales", "expected"),
    [(4, 10, 3.0140, (1.0561, 1.1793), 6.0800), (6, 25, 4.3266, (1.0009, 1.4647), 10.8407)],
)
def test_battjes_groenendijk(hs, depth, rms, scales, expected):
    height = BattjesGroenendijk(0.01)(sea(hs, depth=depth))
    assert height.second.scale / rms == pytest.approx(scales[1], abs=6e-5)
    assert height.first.scale == pytest.approx(min(scales[0] * rms, hs / 2**0.5), abs=3e-4)
    assert height.isf(1e-3) == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("gamma", "tm01", "tm02"),
    [(1, 0.7718, 0.7104), (2, 0.8063, 0.7464), (3.3, 0.8343, 0.7774), (5, 0.8583, 0.8053)],
)
def test_jonswap_ratios_agree_with_the_spectrums_moments(gamma, tm01, tm02):
    f = np.geomspace(0.2, 500, 20_000)
    peak = np.exp(-0.5 * ((f - 1) / np.where(f < 1, 0.07, 0.09)) ** 2)
    spectrum = f**-5 * np.exp(-1.25 / f**4) * gamma**peak
    m = {n: integrate.trapezoid(f**n * spectrum, f) for n in (-1, 0, 1, 2)}
    exact = {"tm01": m[0] / m[1], "tm02": (m[0] / m[2]) ** 0.5, "te": m[-1] / m[0]}
    assert (exact["tm01"], exact["tm02"]) == pytest.approx((tm01, tm02), abs=6e-5)
    for kind, ratio in exact.items():
        assert jonswap_ratio(kind, gamma) == pytest.approx(ratio, rel=0.0035)


@pytest.mark.parametrize("kind", ["te", "tm01", "tm02"])
def test_a_period_turned_into_another_kind_comes_back(kind):
    hs, tp = np.full(50, 9.0), np.linspace(8, 20, 50)
    other = jonswap_period(kind, hs, tp, "tp")
    assert jonswap_period("tp", hs, other, kind) == pytest.approx(tp, rel=1e-3)


def test_wave_theory():
    period = np.geomspace(1, 100, 200)
    k = wavenumber(period, 20)
    assert 9.81 * k * np.tanh(20 * k) == pytest.approx((2 * np.pi / period) ** 2, rel=1e-12)
    assert breaking_height(10, math.inf) == pytest.approx(0.142 * 156.13, rel=1e-4)
    assert breaking_height(30, 10) == pytest.approx(7.8)
    x = np.linspace(0, 9, 10)
    assert Weibull(3, 1.7).sf(x) == pytest.approx(stats.weibull_min(1.7, scale=3).sf(x))


def test_a_depth_is_never_assumed():
    with pytest.raises(SettingsError, match="--depth"):
        ForristallCrest()(sea(5))
    with pytest.raises(SettingsError, match="shallow water"):
        BattjesGroenendijk()(sea(5, depth=math.inf))
    for slope in (100, 0.06, 0.003):
        with pytest.raises(SettingsError, match="1 in 250 to 1 in 20"):
            BattjesGroenendijk(slope)
