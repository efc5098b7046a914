"""Small analyses for reports, and a reader for the pages."""

import re
from dataclasses import replace
from functools import cache
from html.parser import HTMLParser
from itertools import takewhile

import numpy as np
import pandas as pd
import pytest

from nsev.core.records import Source
from tests.diagnostics.sites import analyse
from tests.returns.moving_storms import moving_storms

NUMBER = re.compile(r"−?\d[\d,]*\.?\d*")
HOSTILE = "<script>alert(1)<\\script>$\\x$"
TITLES = {"project": "=SUM(A1:A9)", "site": HOSTILE, "position": "-12.5, 130", "revision": "02"}


@cache
def series():
    """Moving storms, with periods and a wind that follow the height."""
    plain = moving_storms(9, seed=3)[0]
    noise = np.exp(np.random.default_rng(3).normal(0, 0.08, (3, len(plain))))
    tp = (4 + 3.2 * np.sqrt(plain.value)) * noise[0]
    wind = 8 * np.sqrt(plain.value) * noise[2]
    source = Source(
        unit="m",
        associated={"wind": {"name": "wind speed", "symbol": "wind_at_10m", "unit": "m/s"}},
    )
    return replace(
        plain, associated={"tp": tp, "tm02": 0.7 * tp * noise[1], "wind": wind}, source=source
    )


@cache
def series_analysis():
    return analyse(series(), sectors=4, periods=(10, 100), depth=60)


class Page(HTMLParser):
    """A page's tags with their attributes, its text, and its tables by name, as rows of cells.

    The parts of a folded table follow one another. Footnote marks are in braces.
    """

    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.tables, self._cell = [], "", {}, False
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "table":
            self._rows = self.tables.setdefault(dict(attributes).get("data-name"), [])
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")
            self._cell = True
        elif tag == "sup":
            self.handle_data("{")

    def handle_endtag(self, tag):
        if tag == "sup":
            self.handle_data("}")
        elif tag in ("td", "th"):
            self._rows[-1][-1], self._cell = self._rows[-1][-1].strip(), False

    def handle_data(self, data):
        self.text += data
        if self._cell:
            self._rows[-1][-1] += data


def sheet_table(sheet):
    """The block under the shaded heading, by its first column."""
    top = next(row[0].row for row in sheet.iter_rows() if row[0].fill.fill_type)
    heading, *rows = sheet.iter_rows(min_row=top, values_only=True)
    end = next((i for i, row in enumerate(rows) if row[0] is None), len(rows))
    table = pd.DataFrame(rows[:end], columns=heading).set_index(heading[0])
    return table.loc[:, table.columns.notna()]


def csv(results, name, query):
    return pd.read_csv(results / f"{name}.csv", dtype={"sector": str}).query(query)


def same(column, values):
    np.testing.assert_array_equal(column.astype(float), values)


def assert_page_agrees(results, book):
    """Every number on the client's pages is the workbook's, rounded."""
    page = Page(results / "report.html")
    shown = list(page.tables)[: list(page.tables).index("largest")]
    for name, sheet in zip(shown, book.worksheets[1:], strict=False):
        assert sheet["A1"].value.startswith("Table ") and sheet.title[:5] == name[:5]
        sheet = sheet_table(sheet).drop(columns=["Remarks", "Kind"], errors="ignore")
        labels = list(takewhile({"From (°)", "Towards (°)", "Basis"}.__contains__, sheet.columns))
        for label, numbers in sheet.drop(columns=labels).iterrows():
            rows = [row for row in page.tables[name] if row[0].split("{")[0] == str(label)]
            is_footer = "(years)" in str(label)
            cells = [cell for row in rows for cell in row[1 if is_footer else 1 + len(labels) :]]
            written = re.findall(f"{NUMBER.pattern}|never", " ".join(cells))
            assert rows and len(written) == numbers.count(), (name, label)
            for text, (heading, number) in zip(written, numbers.dropna().items(), strict=True):
                if number == "never" == text:
                    continue
                digits, is_period = len(text.partition(".")[2]), is_footer or "(years)" in heading
                allowed = 0.005 * number if is_period else 0.5001 * 10**-digits
                found = float(text.replace(",", "").replace("−", "-"))
                assert found == pytest.approx(number, abs=allowed), (name, label, heading)
    assert not book.worksheets[len(shown) + 1]["A1"].value.startswith("Table ")
