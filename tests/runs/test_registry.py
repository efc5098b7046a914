"""A table that is entered once appears everywhere."""

import io

import numpy as np
import openpyxl
import pandas as pd

from nsev.runs import Batch
from nsev.tables.registry import TABLES, TableEntry
from tests.runs.grids import results, scaled_grid, write_run

QUICK = ("--covariates", "direction", "--bootstrap", 4, "--periods", 100, "--jobs", 1)


def in_feet(findings, **keywords):
    table = findings.analysis.return_values(**keywords)
    table[["value", "lower", "upper"]] /= 0.3048
    return table


def test_one_entry_reaches_the_folder_report_workbook_terminal_and_grid(run, tmp_path, monkeypatch):
    entry = TableEntry(name="in_feet", title="Heights in feet", unit="ft", make=in_feet)
    monkeypatch.setitem(TABLES, entry.name, entry)
    monkeypatch.setattr("nsev.report.drawing.draw", lambda *_: {})
    monkeypatch.setattr("nsev.runs.grids.batch.draw_maps", lambda _: None)
    run_file = write_run(tmp_path, {"grid.nc": scaled_grid([[1.0, 1.1]]).drop_vars("pp1d")})
    out = tmp_path / "site"
    place = ("--latitude", 61, "--longitude", 2)
    assert run("fit", tmp_path / "grid.nc", *place, *QUICK, "--out", out).status == 0

    feet = pd.read_csv(out / "return_values.csv")["value"] / 0.3048
    assert np.allclose(pd.read_csv(out / "in_feet.csv")["value"], feet, rtol=1e-5)

    section = (out / "report.html").read_text().partition('<section id="in_feet">')[2]
    assert f"{feet[0]:.1f}" in section.partition("</section>")[0]

    sheet = openpyxl.load_workbook(out / "design_basis.xlsx")["Heights in feet"]
    cells = [cell for row in sheet.values for cell in row if isinstance(cell, float)]
    assert np.isclose(cells, feet[0], rtol=1e-5).any()

    printed = run("values", out, "--table", "in_feet", "--csv").out
    assert np.allclose(pd.read_csv(io.StringIO(printed))["value"], feet, rtol=1e-5)

    Batch(run_file).execute(jobs=1)
    grid = results(run_file)
    assert grid["in_feet_value"].attrs["units"] == "ft"
    assert np.allclose(grid["in_feet_value"], grid["value"] / 0.3048, rtol=1e-5, equal_nan=True)
    assert grid["in_feet_value"].notnull().any()
