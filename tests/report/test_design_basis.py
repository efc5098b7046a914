"""The page, the workbook and the CSV files say the same."""

import io
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import nsev
from nsev.cli.summary import closing_text
from nsev.core.records import Site
from nsev.report.document import Document
from nsev.report.fit_figures import OF_THE_FIT
from nsev.report.workbook import workbook_bytes
from nsev.settings.project import Project
from nsev.tables.findings import Findings
from tests.diagnostics.sites import analyse, sound_storms
from tests.report.pages import (
    TITLES,
    Page,
    assert_page_agrees,
    csv,
    same,
    series,
    series_analysis,
    sheet_table,
)

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::nsev.NsevWarning")]


@pytest.fixture(scope="module")
def book(results):
    return openpyxl.load_workbook(results / "design_basis.xlsx")


def all_sets(results):
    files = sorted(results.glob("*sector_sets.csv"))
    sets = pd.concat(csv(results, path.stem, "period > 0") for path in files)
    return sets.sort_values("period", kind="stable")


@pytest.mark.parametrize("period", [10, 100])
def test_a_periods_sheet_holds_the_numbers_of_the_csv_files(results, book, period):
    sheet, at = sheet_table(book[f"{period} years"]), f"period == {period}"
    assert list(sheet.index) == ["Omni", "0° N", "90° E", "180° S", "270° W"]
    estimates = {
        "Hs (m)": csv(results, "return_values", f"{at} and basis == 'sea_state'"),
        "Highest wave, Height (m)": csv(results, "wave_values", f"{at} and quantity != 'crest'"),
        "Crest (m)": csv(results, "wave_values", f"{at} and quantity == 'crest'"),
    }
    for heading, rows in estimates.items():
        same(sheet[heading], rows["value"])
        same(sheet[f"{heading}, lower"], rows["lower"])
        same(sheet[f"{heading}, upper"], rows["upper"])
    same(
        sheet["Highest wave’s period (s), 50%"],
        estimates["Highest wave, Height (m)"]["wave_period"],
    )
    for name, heading, shares in (
        ("tp", "Tp (s)", (5, 50, 95)),
        ("tm02", f"{series().source.describe('tm02').symbol} (s)", (50,)),
    ):
        rows = csv(results, "associated_values", f"{at} and variable == '{name}'")
        same(sheet["Hs (m)"], rows["given"])
        for share in shares:
            same(sheet[f"{heading}, {share}%"], rows[f"p{share}"])
    wind = csv(results, "associated_values", f"{at} and variable == 'wind'")
    same(sheet_table(book["With Hs, wind"])[f"{period} years, 95% (m/s)"], wind["p95"])
    summary = sheet_table(book["Summary"]).loc[f"{period} years"].drop("Remarks", errors="ignore")
    assert summary.to_dict() == sheet.loc["Omni", summary.index].to_dict()
    same(sheet_table(book["By sector"])[f"{period} years (m)"][:5], sheet["Hs (m)"])


def test_the_sheets_of_sets_and_contours_hold_those_of_the_csv_files(results, book):
    sets = sheet_table(book["Sets"]).drop(columns="Remarks", errors="ignore")
    blocks = all_sets(results).groupby(["period", "rule"], sort=False)
    for (_, column), (_, rows) in zip(sets.items(), blocks, strict=True):
        same(column, [*rows["value"], *rows.filter(like="composite_period").iloc[0]][: len(column)])
    outline, rows = sheet_table(book["Outlines, tp"]), csv(results, "contours", "variable == 'tp'")
    same(outline["Hs (m)"], rows["value"])
    same(outline["Tp (s)"], rows["associated"])
    points, contour = sheet_table(book["Contours, tp"]), rows.query("period == 100")
    upper = contour[contour["value"] > contour["value"].max() / 2].sort_values("associated")
    near_top = points["100 years (m)"].astype(float).nlargest(3)
    expected = np.interp(near_top.index, upper["associated"], upper["value"])
    np.testing.assert_allclose(near_top, expected, rtol=1e-4)


def test_every_number_on_the_clients_pages_is_the_workbooks_rounded(results, book):
    assert_page_agrees(results, book)


def test_every_row_of_the_workbook_is_high_enough_for_its_text(book):
    for sheet in book:
        merged = {span.start_cell.coordinate for span in sheet.merged_cells.ranges}
        for cell in (cell for row in sheet.iter_rows(max_row=40) for cell in row):
            if cell.alignment.wrap_text and cell.coordinate not in merged:
                lines = len(cell.value or "") / sheet.column_dimensions[cell.column_letter].width
                assert sheet.row_dimensions[cell.row].height >= 15 * lines, cell


def test_the_criteria_come_first_under_what_they_assume(results):
    text = Page(results / "report.html").text
    order = [
        "Design basis: extreme significant wave height",
        f"Project{TITLES['project']}",
        "Water depth60 m",
        "Date of issue",
        "Contents",
        "Table 1. Design values",
        "Depth: 60 m. Wave heights: Forristall 1978. Crests: Forristall 2000",
        "Length of a sea state: 3 h",
        "Use Tables 3 to 6 where each direction",
        "a set from Tables 7 to 11",
        "Table 7. Significant wave height Hs (m): sets",
        "Approved by",
        "The largest storms",
    ]
    places = [text.index(words) for words in order]
    assert places == sorted(places)


def test_users_text_stays_text_on_the_page_and_in_the_workbook(results, book):
    page = Page(results / "report.html")
    assert "script" not in {name for name, _ in page.tags} and page.text.count(TITLES["site"]) == 2
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    title = {row[0]: row[1] for row in book.active.iter_rows(values_only=True)}
    assert book.active is book.worksheets[0] is book["Title"]
    assert {name: title[name.capitalize()] for name in TITLES} == TITLES
    assert set(book.sheetnames[1:]) <= set(title)


def test_a_fit_with_no_direction_has_months_and_no_sectors():
    analysis = analyse(sound_storms(1, 10), bootstrap=0, covariates="season", months="May-Aug")
    document = Document.of(Findings(analysis))
    assert [table.name for table in document.tables] == ["Summary", "Campaigns", "Months"]
    assert [cell.value for cell in document.tables[2].labels[0].cells] == ["May-Aug"]
    storms, seen = analysis.storms, document.tables[2].columns[0]
    in_summer = pd.DatetimeIndex(storms.time).month.isin([5, 6, 7, 8])
    assert (seen.name, seen.cells[0].value) == ("Largest seen", storms.value[in_summer].max())
    assert "Direction" not in document.assumptions and not document.advice


def test_the_workbook_holds_no_time_of_writing_and_takes_any_text():
    storms = sound_storms(1, 10)
    source = replace(storms.source, variable="a\x07/[b]\ud800\ufffe\uffff", is_wave_height=False)
    document = Document.of(
        Findings(analyse(replace(storms, source=source), bootstrap=0, sectors=1))
    )
    with zipfile.ZipFile(io.BytesIO(workbook_bytes(document))) as archive:
        assert {member.date_time[0] for member in archive.infolist()} == {1980}
        assert set(re.findall(rb"(\d{4})-\d\d-\d\dT", archive.read("docProps/core.xml"))) == {
            b"1980"
        }
        texts = [ElementTree.fromstring(archive.read(name)) for name in archive.namelist()]
    assert any("/[b]" in "".join(text.itertext()) for text in texts)


def test_a_section_without_data_is_left_out_with_what_would_bring_it():
    document = Document.of(Findings(analyse(sound_storms(1, 10), bootstrap=0, sectors=1)))
    assert [table.name for table in document.tables] == ["Summary"] and not document.advice
    assert "--associated" in document.left_out["Associated values"]
    assert "--sectors" in document.left_out["Values by sector"]
    assert list(document.facts) == ["Period", "Date of issue"]


def test_a_bad_companion_costs_only_its_own_table_and_no_depth_only_the_crests():
    companions = {"tp": series().associated["tp"], "wind": np.full(len(series()), 7.0)}
    analysis = analyse(replace(series(), associated=companions), bootstrap=0, sectors=1, periods=50)
    findings = Findings(analysis)
    assert set(findings["associated_values"]["variable"]) == {"tp"}
    assert any("wind is constant" in check.message for check in findings.warnings)
    assert set(findings["wave_values"]["quantity"]) == {"wave_height"}
    assert "--depth" in Document.of(findings).left_out["Crests"]


def test_what_the_table_warns_of_and_marks_reaches_the_document_and_the_last_lines():
    storms = sound_storms(1, 10)
    calm = replace(storms, value=np.where(storms.direction < 180, 0.3, 1) * storms.value)
    findings = Findings(analyse(calm, bootstrap=0, threshold=5, periods=30, sectors=8))
    assert "under_threshold" in set(findings.table["status"])
    assert "By direction" in [check.name for check in Document.of(findings).warnings]
    shallow = Findings(analyse(series(), bootstrap=0, sectors=1, periods=30, depth=15))
    lines = closing_text(shallow, Path("out"), report=False).splitlines()
    mark = next(line[0] for line in lines if "The depth limits" in line)
    assert f"highest wave (m){mark}" in "".join(lines)


def test_the_users_word_goes_before_the_files():
    site = Site((-33.5, 350.25), 41.0, product="A hindcast")
    storms = sound_storms(1, 5)
    storms = replace(storms, source=replace(storms.source, site=site))
    analysis = analyse(storms, bootstrap=0, sectors=1)
    facts = Document.of(Findings(analysis)).facts
    assert (facts["Position"], facts["Data source"]) == ("33.5000° S, 9.7500° W", "A hindcast")
    assert facts["Water depth"] == "41 m, as the input gives it"
    facts = Document.of(Findings(analysis, project=Project(position="Block 7"))).facts
    assert facts["Position"] == "Block 7"


def test_one_command_gives_a_whole_design_basis(run, tmp_path):
    flags = "--covariates direction,season,year --depth 250 --associated W10 --periods 1,50"
    done = run(
        "fit",
        "--example",
        *flags.split(),
        "--sectors",
        2,
        "--bootstrap",
        20,
        "--out",
        tmp_path,
        "--jobs",
        1,
    )
    assert done.status == 0 and "?" not in done.out
    assert done.out.splitlines()[-1].strip().startswith(str(tmp_path / "design_basis.xlsx"))
    book = openpyxl.load_workbook(tmp_path / "design_basis.xlsx")
    assert {"1 year", "Sets", "Months", "Change with year", "Contours, W10"} < {*book.sheetnames}
    assert "Left out" not in Page(tmp_path / "report.html").text
    assert_page_agrees(tmp_path, book)
    months = sheet_table(book["Months"])
    rows = csv(tmp_path, "seasonal_values", "period == 50 and basis == 'sea_state'")
    assert list(months.index) == [*rows["months"], "Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"]
    same(months["50 years (m)"][:12], rows["value"])
    same(
        sheet_table(book["Change with year"])["Change (m)"],
        csv(tmp_path, "trend", "period > 0")["change"],
    )
    assert set(csv(tmp_path, "sector_sets", "period > 0")["period"]) == {1, 50}
    sets = all_sets(tmp_path).query("rule == 'capped'").drop_duplicates("period")
    np.testing.assert_allclose(sets["composite_period"], [1, 50], rtol=0.01)


def test_each_sectors_curves_end_at_the_tables_values():
    findings = Findings(analyse(sound_storms(1, 12), bootstrap=300, sectors=4, periods=(1, 1000)))
    panels = OF_THE_FIT["return_periods_by_sector"](findings).axes
    drawn = [[line.get_ydata()[-1] for line in ax.lines[-3:]] for ax in panels]
    rows = findings.table.query("period == 1000 and sector != 'omni'")
    np.testing.assert_allclose(drawn, rows[["value", "lower", "upper"]], rtol=1e-4)


def test_two_cores_give_the_same_files(results, tmp_path):
    nsev.write_results(series_analysis(), tmp_path, jobs=2, **TITLES)
    for path in filter(lambda path: path.is_file(), results.rglob("*")):
        assert (tmp_path / path.relative_to(results)).read_bytes() == path.read_bytes(), path


def test_without_a_report_nothing_is_imported_to_draw_one(results, tmp_path):
    script = (
        "import sys, nsev; nsev.write_results(nsev.load(sys.argv[1]), sys.argv[2], report=False);"
        "print({'matplotlib', 'openpyxl', 'jinja2'} & set(sys.modules))"
    )
    command = [sys.executable, "-W", "ignore", "-c", script, results, tmp_path]
    assert subprocess.check_output(command, text=True).strip() == "set()"
