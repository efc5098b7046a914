"""Small analyses for reports, and a reader for the pages."""

from dataclasses import replace
from functools import cache
from html.parser import HTMLParser

import numpy as np

from nsev.core.records import Source
from tests.diagnostics.sites import analyse
from tests.returns.moving_storms import moving_storms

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
