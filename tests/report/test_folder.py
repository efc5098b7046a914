"""`nsev fit`, its folder of results and its page."""

import base64
import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import nsev
from nsev.archive.folder import LIST_FILE
from nsev.core.notices import Notice
from nsev.core.records import Reading, Source
from nsev.diagnostics.coverage import measured_coverage
from nsev.report import drawing, folder
from nsev.report.rerun import rerun_command
from tests.diagnostics.sites import analyse, sound_storms
from tests.report.pages import HOSTILE, Page, series_analysis

TABLES = {"analysis.nsev", "peaks.csv", "return_values.csv", "load_cases.csv", "summary.json"}
OF_COMPANIONS = {"associated_values.csv", "contours.csv", "wave_values.csv"}
EVERYDAY = {"statistics.csv", "non_exceedance.csv", "scatter.csv", "weather_windows.csv"}
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::nsev.NsevWarning")]


def contents(path):
    return {str(p.relative_to(path)): p.read_bytes() for p in path.rglob("*") if p.is_file()}


@pytest.fixture
def peaks_file(tmp_path, monkeypatch):
    storms = sound_storms(1, 10)
    pd.DataFrame({"direction": storms.direction, "=cmd()": storms.value}).to_csv(
        tmp_path / "my peaks.csv", index=False
    )
    monkeypatch.chdir(tmp_path)
    return ["my peaks.csv", "--value", "=cmd()", "--years", "10"]


def test_the_page_leads_with_the_sea_state_table_and_its_sets(results):
    tables = Page(results / "report.html").tables
    assert list(tables)[:4] == ["Summary", "Summary, with the waves", "By sector", "10 years"]
    _, *rows, composite = tables["By sector"]
    table = pd.read_csv(results / "return_values.csv").query(
        "basis == 'sea_state' and period == 100"
    )
    cells = [f"{row.value:.1f} {row.lower:.1f}–{row.upper:.1f}" for row in table.itertuples()]
    assert [row[-1].partition("{")[0] for row in rows] == cells
    assert ["{" in row[0] + row[-1] for row in rows] == list(table["status"] != "ok")
    assert [row[1] for row in rows] == ["all", "315–45", "45–135", "135–225", "225–315"]
    achieved = series_analysis().composite_period(table["value"][1:].tolist())
    assert float(composite[-1]) == pytest.approx(achieved, rel=0.005)
    assert tables["Sets"][-1] == ["Composite period (years)", "10", "10", "100", "100"]


def test_the_page_holds_every_figure_and_needs_nothing_else(results):
    page = Page(results / "report.html")
    images = [
        tag["src"].removeprefix("data:image/png;base64,") for n, tag in page.tags if n == "img"
    ]
    assert set(map(base64.b64decode, images)) == set(contents(results / "figures").values())
    drawn = {path.stem for path in (results / "figures").iterdir()}
    assert set(folder.FIGURES) == set(drawing.SHEETS)
    assert len(drawn) == 16
    anchors = {f"#{tag['id']}" for _, tag in page.tags if "id" in tag}
    assert {tag["href"] for _, tag in page.tags if "href" in tag} <= anchors | {"data:,"}
    assert "nan" not in page.text.split() and "None" not in page.text


def test_a_loaded_analysis_gets_a_report_and_users_text_stays_text(tmp_path):
    said = {"variable": HOSTILE, "unit": HOSTILE, "files": (HOSTILE,)}
    note, warning = f"Note {HOSTILE}", f"Beware {HOSTILE}"
    source = Source(
        **said, notices=(Notice("input", "note", note), Notice("input", "warning", warning))
    )
    storms = replace(series_analysis().storms, source=source)
    analyse(storms, sectors=3, periods=100, bootstrap=0).save(tmp_path / "saved.nsev")
    with pytest.warns(nsev.NsevWarning) as raised:
        nsev.write_results(nsev.load(tmp_path / "saved.nsev"), tmp_path)
    page, summary = (
        Page(tmp_path / "report.html"),
        json.loads((tmp_path / "summary.json").read_text()),
    )
    assert "<code>" not in page.text and "script" not in {name for name, _ in page.tags}
    assert f"Note {HOSTILE}" in page.text and "Other storm gaps need the series" in page.text
    assert summary["warnings"] == [str(warning.message) for warning in raised]
    assert summary["warnings"][0] == f"Beware {HOSTILE}"
    assert all(message in page.text for message in summary["warnings"])


def test_no_report_leaves_no_stale_one_and_keeps_other_files(results, tmp_path):
    for name, content in (contents(results) | {"figures/mine.png": b"mine"}).items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content)
    nsev.write_results(series_analysis(), tmp_path, report=False)
    left = contents(tmp_path)
    del left[LIST_FILE]
    assert left.pop("figures/mine.png") == b"mine"
    assert left == {
        name: (results / name).read_bytes() for name in TABLES | OF_COMPANIONS | EVERYDAY
    }


def test_an_interrupted_report_leaves_the_earlier_results(results, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = contents(results)
    monkeypatch.setattr(drawing, "draw", interrupt)
    with pytest.raises(KeyboardInterrupt):
        nsev.write_results(analyse(sound_storms(1, 5), bootstrap=0, sectors=1), results)
    assert contents(results) == before


def test_the_command_tells_all_and_its_rerun_agrees(run, peaks_file, tmp_path):
    flags = (
        "--strategy OK10_CV10 --bootstrap 5 --cv 3x2 --threshold-quantile 0.5:0.6 --no-standardise"
    )
    flags += " --shape-bounds -0.4,0 --sectors 330,30,150 --periods 10,1e4"
    first = run("fit", *peaks_file, *flags.split(), "--no-report")
    summary = json.loads((tmp_path / "results/summary.json").read_text())
    assert first.status == 0 and set(contents(tmp_path / "results")) == {*TABLES, LIST_FILE}
    assert "Storm-peak values" in first.out and "also loads the sectors" in first.err
    assert "Strategy OK10_CV3x2: penalised" in first.out and "from 5 resamples" in first.out
    assert "In short" in first.out and first.out.endswith("Results are in results\n")
    warned = [line[9:] for line in first.err.splitlines() if line.startswith("Warning: ")]
    assert warned == summary["warnings"] and any("With 5 resamples" in w for w in warned)
    assert all(note in first.err for note in summary["input"]["notes"])
    assert run(*shlex.split(summary["command"])[1:], "--no-report", "--out", "again").status == 0
    assert contents(tmp_path / "again") == contents(tmp_path / "results")
    assert not any(b"=cmd" in path.read_bytes() for path in tmp_path.glob("results/*.csv"))


def test_only_python_can_repeat_a_table_in_memory_or_a_function():
    storms = sound_storms(1, 5)
    table = nsev.read(pd.DataFrame({"direction": storms.direction, "hs": storms.value}), years=5)
    assert rerun_command(analyse(table, bootstrap=0)) is None
    named = replace(storms, source=Source(reading=Reading(paths=("-a.csv",))))
    assert rerun_command(analyse(named, bootstrap=0)).startswith("nsev fit ./-a.csv --covariates")
    assert rerun_command(analyse(named, bootstrap=0, threshold=lambda x: 4 + 0 * x)) is None


def one_quarter():
    storms = sound_storms(1, 10)
    return replace(storms, direction=storms.direction / 4)


@pytest.mark.parametrize(
    ("storms", "settings"),
    [
        (sound_storms(1, 2), {"sectors": 1, "periods": 0.01}),
        (one_quarter(), {"periods": (0.5, 2), "sectors": 5}),
        (sound_storms(1, 10), {"sectors": 72, "periods": tuple(np.geomspace(2, 1e8, 12))}),
        (one_quarter(), {"strategy": "evidence", "bootstrap": 200}),
        (sound_storms(1, 10), {"strategy": "evidence", "bootstrap": 0, "sectors": 2}),
        (sound_storms(1, 10), {"strategy": "Constant0.9", "threshold_quantile": 0.3}),
        (
            sound_storms(1, 10),
            {"strategy": "MM_CV2", "period_definition": "annual_maximum", "periods": 5},
        ),
        (sound_storms(1, 10), {"strategy": "OKgrid_CV10", "estimator": "MQ", "bootstrap": 1}),
        (sound_storms(1, 10), {"threshold": lambda x: 4 + 0 * x, "rate": 20, "penalty": 10}),
        (sound_storms(1, 10, shape=0.4), {"shape_bounds": (-0.5, None), "threshold": 4}),
        (replace(sound_storms(1, 10), value=sound_storms(1, 10).value - 20), {}),
    ],
)
def test_unusual_analyses_get_a_report(storms, settings, tmp_path, recwarn):
    nsev.write_results(analyse(storms, **settings), tmp_path)
    text = Page(tmp_path / "report.html").text
    assert "nan" not in text.split() and "None" not in text and "Every setting" in text
    assert [w for w in recwarn if not issubclass(w.category, nsev.NsevWarning)] == []


def test_the_page_states_the_measured_coverage(results):
    coverage = measured_coverage(series_analysis().settings)
    sentence = f"held the true omni value in {coverage.omni:.0%} of them"
    assert sentence in Page(results / "report.html").text
