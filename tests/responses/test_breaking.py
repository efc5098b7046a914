"""Waves within the depth."""

import math

import numpy as np
import pytest

from nsev.responses import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    RayleighHeight,
    SeaState,
    WithinDepth,
)
from nsev.responses.breaking import shortest_period
from nsev.responses.seas import breaking_height

CHANCES = np.geomspace(0.5, 1e-10, 40)[:, None]


def seas(depth, seed=0):
    rng = np.random.default_rng(seed)
    hs = rng.uniform(0.05, min(0.7 * np.min(depth), 16), 200)
    tp = np.sqrt(hs) * rng.uniform(3.3, 9, 200)
    return SeaState(hs=hs, tp=tp, tm01=0.82 * tp, tm02=0.76 * tp, depth=depth)


@pytest.mark.parametrize("depth", [2, 8, 20, 40])
@pytest.mark.parametrize("height", [ForristallHeight(), RayleighHeight(), BattjesGroenendijk()])
@pytest.mark.parametrize("long_crested", [False, True])
def test_no_wave_passes_the_limit_and_no_crest_its_wave(depth, height, long_crested):
    sea = seas(depth, depth)
    wave = WithinDepth(height)(sea).isf(CHANCES)
    crest = WithinDepth(ForristallCrest(long_crested), height)(sea).isf(CHANCES)
    limit = np.maximum(breaking_height(0.9 * sea.tp, depth), 0.4 * depth)
    assert (wave <= limit * (1 + 1e-12)).all() and (wave <= 0.78 * depth * (1 + 1e-12)).all()
    assert (crest < wave).all()
    assert (np.diff(wave, axis=0) >= 0).all() and (np.diff(crest, axis=0) >= 0).all()


@pytest.mark.parametrize("depth", [200, math.inf])
def test_deep_water_is_left_as_it_is(depth):
    sea, crest = seas(depth), ForristallCrest()
    held = WithinDepth(crest, ForristallHeight())(sea)
    assert (held.isf(CHANCES) == crest(sea).isf(CHANCES)).all()


def test_a_wave_falls_smoothly_as_the_water_shoals():
    depth, one = np.geomspace(60, 8, 2000), np.ones(2000)
    sea = SeaState(hs=6 * one, tp=11 * one, tm01=9 * one, tm02=8.4 * one, depth=depth)
    wave = WithinDepth(ForristallHeight())(sea).isf(1e-4)
    assert wave[0] == ForristallHeight()(sea).isf(1e-4)[0]
    assert wave[-1] == pytest.approx(breaking_height(9.9, 8), rel=1e-3)
    assert 0 <= -np.diff(wave).max() <= -np.diff(wave).min() < 0.01


def test_the_chance_of_a_height_is_the_inverse_of_its_quantile():
    sea = seas(12)
    for model in (
        WithinDepth(ForristallHeight()),
        WithinDepth(ForristallCrest(), BattjesGroenendijk()),
    ):
        held = model(sea)
        assert held.sf(held.isf(0.01)) == pytest.approx(0.01, rel=1e-4)
        assert not held.sf(0.78 * 12 + 1e-9).any()


def test_battjes_and_groenendijk_stay_under_rayleigh():
    sea = seas(30)
    assert (BattjesGroenendijk(0.05)(sea).isf(CHANCES) <= RayleighHeight()(sea).isf(CHANCES)).all()


def test_the_shortest_period_is_that_of_miches_limit():
    heights = np.linspace(8.1, 15.5, 20)
    assert breaking_height(shortest_period(heights, 20), 20) == pytest.approx(heights, rel=1e-4)
