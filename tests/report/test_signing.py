"""What an engineer who must sign the report would object to."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import nsev
from nsev import plots
from nsev.cli.terminal import cell_text
from nsev.report.assumptions import definitions
from nsev.tables import cases, criteria, wording
from nsev.tables.answers import layouts_of
from nsev.tables.findings import Findings
from nsev.tables.registry import TABLES
from tests.diagnostics.sites import analyse, sound_storms
from tests.operations.seas import series_of, weather
from tests.report.pages import series_analysis

pytestmark = pytest.mark.filterwarnings("ignore::nsev.NsevWarning")


@pytest.fixture(scope="module")
def findings():
    return Findings(analyse(sound_storms(1, 10), strategy="evidence", bootstrap=20, sectors=2))


def test_the_terminal_has_the_decimals_of_the_report(findings):
    (terminal,) = layouts_of(TABLES["return_values"], findings, findings.headline)
    page = criteria.sector_values(findings, findings.basis)
    for shown, printed in zip(terminal.columns, page.columns[2:], strict=True):
        typed = [cell_text(shown, cell).split()[0] for cell in shown.cells]
        assert typed == [printed.text(cell.value) for cell in printed.cells]


def test_only_a_report_of_waves_quotes_the_trials_of_waves(findings):
    storms = findings.analysis.storms
    level = replace(storms, source=replace(storms.source, is_wave_height=False))
    other = Findings(analyse(level, strategy="evidence", bootstrap=20, sectors=1))
    assert "simulated records of waves" in definitions(findings)["Intervals"]
    assert "simulated" not in definitions(other)["Intervals"]


def test_a_sentence_with_a_flag_takes_no_other_with_it():
    text = "It is assumed. Say so with --associated. 464 storms have no direction."
    assert wording.for_client(text) == "It is assumed. 464 storms have no direction."


def test_what_the_reader_assumed_is_told_without_an_order_to_the_analyst():
    frame = pd.DataFrame({"time": 1e9 + 10800 * np.arange(900), "hs": weather(1, 900)})
    said = nsev.read(frame.assign(Tm=5 * np.sqrt(frame["hs"]))).source.notices
    told = {n.code: n for n in said if n.audience == "client"}
    for notice in (told["input.time_unit"], told["input.period_kind"]):
        assert notice.advice and "check" not in notice.text and "--" not in notice.text


def test_a_load_cases_highest_wave_is_shorter_than_its_peak_period():
    row = {"tp_p5": 9.0, "tp_p50": 10.0, "tp_p95": 12.0, "wave_height": 8.0}
    table = pd.DataFrame(row | {"wave_period": [9.0, 10.4, np.nan]})
    found = cases._with_wave_periods(Findings(series_analysis()), table, 200.0)
    np.testing.assert_allclose(found["wave_period"], [9, 9.5, np.nan])
    assert not (found["wave_period_p95"] >= found["tp_p95"]).any()


@pytest.mark.parametrize("plot", [plots.return_periods, plots.quantiles])
def test_a_drawn_direction_is_not_shown_as_observed(plot):
    storms = sound_storms(1, 10)
    hidden = storms.value >= np.sort(storms.value)[-5]
    storms = replace(storms, direction=np.where(hidden, np.nan, storms.direction))
    analysis = analyse(storms, strategy="evidence", bootstrap=0, sectors=2)
    dots = {"Observed": [], "Direction not observed": []}
    for sector in ((270, 90), (90, 270)):
        for line in plot(analysis, sector, Figure().add_subplot(), legend=False).lines:
            dots.get(line.get_label(), []).extend(line.get_ydata())
    assert max(dots["Observed"]) == storms.value[~hidden].max()
    assert sorted(dots["Direction not observed"]) == sorted(storms.value[hidden])


@pytest.mark.slow
def test_a_wind_does_not_repeat_the_warnings_of_the_waves():
    hs = weather(1, 20_000)
    record = replace(series_of(hs), further={"wind": series_of(6 * np.sqrt(hs))})
    codes = [check.code for check in Findings(nsev.fit(record, bootstrap=50, jobs=1)).warnings]
    assert codes.count("check.extrapolation") == 1
