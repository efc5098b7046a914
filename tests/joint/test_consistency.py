"""A companion's values agree with its own tail, and with the other kinds of period."""

from dataclasses import replace

import numpy as np
import pytest

import nsev
from nsev.errors import FitError
from nsev.joint import associated_values, ceiling, contours, design_points
from nsev.tables.findings import Findings
from tests.joint.sites import BAND, METRES, NORMAL, fit, peaks
from tests.operations.seas import series_of, weather


def levelling(hs, tp, random):
    """It follows the main value among ordinary storms, and never reaches 12."""
    return 12 * -np.expm1(-((hs / 6) ** 2) * np.exp(0.3 * random.normal(size=len(hs))))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_a_companion_keeps_within_its_own_tail(seed):
    storms = peaks(seed, 1000, wind=levelling)
    alone = replace(storms, value=storms.associated["wind"], associated={})
    own, rare = fit(alone, shape_bounds=(-0.5, 0.05)).return_values([100, 2000], 1)["value"]
    analysis = fit(storms)
    table = associated_values(analysis, "wind", [100], 4)
    assert table["p50"].max() <= own and table["p95"].max() <= rare
    truth = 12 * -np.expm1(-((table["given"][0] / 6) ** 2) * np.exp(0.3 * NORMAL))
    # Its own fit overshoots so hard a limit, and the band can be no better than that fit.
    assert (0.98 * truth < table.loc[0, BAND]).all() and table["p50"][0] < 0.995 * own
    assert ((table["p5"] < table["p50"]) & (table["p50"] <= table["p95"])).all()
    assert "from the 100-year values on" in table.attrs["notes"][-1]
    assert contours(analysis, "wind", [100])["associated"].max() == pytest.approx(own)


def test_a_companion_that_cannot_be_fitted_alone_says_so(monkeypatch):
    def fail(*_, **__):
        raise FitError("Too few storms.")

    limited = associated_values(fit(peaks(0, 1000, wind=levelling)), "wind", [100], 1)
    monkeypatch.setattr(ceiling, "fit", fail)
    analysis = fit(peaks(0, 1000, wind=levelling))
    table = associated_values(analysis, "wind", [100], 1)
    assert table["p95"][0] > limited["p95"][0]
    for made in (table, contours(analysis, "wind", [100])):
        assert "could not be fitted alone" in made.attrs["notes"][-1]


@pytest.mark.slow
@pytest.mark.parametrize(("main", "other"), [("W10", "HS"), ("HS", "W10")])
def test_wind_and_waves_agree_with_a_fit_of_the_other_alone(main, other):
    analysis, alone = (
        fit(nsev.read(nsev.example_path(), value=value, associated=[rest]), bootstrap=400)
        for value, rest in ((main, other), (other, main))
    )
    own, rare = alone.return_values([100, 2000], 1)["value"][:2]
    table = associated_values(analysis, other, [100])
    assert table["p50"].max() < 1.05 * own and table["p95"].max() < 1.05 * rare
    assert contours(analysis, other, [100])["associated"].max() == pytest.approx(own, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_kinds_of_period_keep_the_ratio_of_the_largest_storms(seed):
    def ratio(hs):
        return 0.7 * (hs / 4) ** 0.2

    storms = peaks(seed, 600, tm02=lambda hs, tp, _: tp * ratio(hs))
    table = associated_values(fit(storms), ["tp", "tm02"], [100, 10_000], 1)
    tp, tz = table["p50"].to_numpy().reshape(2, -1)
    assert tz / tp == pytest.approx([ratio(np.sort(storms.value)[-20])] * 2, rel=0.02)
    assert "keeps its ratio to the peak period" in table.attrs["notes"][-1]


def test_a_period_does_not_follow_one_that_is_mostly_missing():
    storms = peaks(0, 600, tm02=lambda hs, tp, _: 0.75 * tp)
    tz = {"tm02": storms.associated["tm02"]}
    sparse = {"tp": np.where(np.arange(600) % 10, np.nan, storms.associated["tp"])}
    alone, beside = (
        associated_values(fit(replace(storms, associated=columns)), "tm02", [100], 1)
        for columns in (tz, tz | sparse)
    )
    assert alone.equals(beside)


@pytest.mark.slow
def test_the_limit_follows_the_year_the_season_and_the_sector():
    rng = np.random.default_rng(3)
    year, direction = np.sort(rng.uniform(0, 30, 3000)), rng.uniform(0, 360, 3000)
    size = np.exp(
        0.015 * year + 0.25 * np.cos(2 * np.pi * year) + 0.2 * np.cos(np.radians(direction))
    )
    hs = size * (2 + rng.weibull(1.3, 3000))
    time = np.datetime64("1990-01-01") + (year * 365.25 * 86400).astype("timedelta64[s]")
    wind = 30 * size * -np.expm1(-((hs / size / 3) ** 2))  # at most 30 times the size
    storms = nsev.Storms(
        direction=direction, value=hs, time=time, years=30, associated={"wind": wind}
    )
    analysis = fit(storms, covariates="direction,season,year")

    def median(**where):
        return associated_values(analysis, "wind", [1000], 2, **where)["p50"].to_numpy()

    early, late = median(at="year=1990"), median(at="year=2019")
    assert late[0] / early[0] == pytest.approx(np.exp(0.015 * 29), rel=0.15)
    assert median(months="Jun-Jul")[0] < 0.85 * median()[0]
    assert late[2] < 0.9 * late[0]


def test_the_limit_holds_for_any_number_of_periods():
    analysis = fit(peaks(0, 1000, wind=levelling))
    many = associated_values(analysis, "wind", np.linspace(10, 100, 601), 1)
    assert many["p50"].iloc[-1] == pytest.approx(
        associated_values(analysis, "wind", [100], 1)["p50"][0]
    )


def windy_site(hs, wind):
    waves = replace(series_of(hs, tp=4.2 * np.sqrt(hs) + 1), source=METRES)
    return Findings(fit(replace(waves, further={"wind": series_of(wind)}), bootstrap=100))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_waves_with_a_wind_bend_as_their_own_tail_does(seed):
    """Depth holds these seas under 9 m. A cap would give the median the waves' own value."""
    wind, noise = 5 * weather(seed, 60_000) ** 0.7, np.sqrt(weather(seed + 9, 60_000) / 2)

    def seas(wind, noise):
        return 9 * np.tanh(0.002 * wind**2 * noise + 0.05)

    findings = windy_site(seas(wind, noise), wind)
    rows = findings["waves_with_wind"].query("variable == 'hs' and period >= 100")
    own = findings.headline.query("period >= 100")["value"].to_numpy()
    assert (rows["p50"] < 0.995 * own).all() and rows["p50"].is_monotonic_increasing
    assert (rows["p50"] > 0.98 * seas(rows["given"], 1)).all()
    periods = findings["waves_with_wind"].query("variable == 'tp' and period >= 100")["p50"]
    assert periods.tolist() == pytest.approx((4.2 * np.sqrt(rows["p50"]) + 1).tolist(), rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_hurricanes_do_not_lend_their_seas_to_light_winds(seed):
    """In 600 more years of this climate, the light winds' highest sea is the yardstick."""

    def climate(seed, years):
        steps, random = 2922 * years, np.random.default_rng(seed)
        hs = weather(seed, steps) ** 0.7 / 1.5
        for start in random.integers(0, steps - 24, years // 2):
            hs[start : start + 24] += random.uniform(2, 14) * np.hanning(24)
        return hs, 7 * np.sqrt(hs) * (weather(seed + 1, steps, 0.7) / 2) ** 0.5

    hs, wind = climate(seed, 20)
    record = replace(series_of(hs, wind_speed=wind), source=METRES)
    contour = contours(fit(record, bootstrap=100), "wind_speed", [50])
    (severe,) = design_points(contour, [6])["value"]
    more_hs, more_wind = climate(seed + 50, 600)
    assert hs[wind <= 6].max() < severe < 1.25 * more_hs[more_wind <= 6].max()
