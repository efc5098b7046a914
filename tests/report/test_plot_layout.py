"""Fits overlay, and at the width of a journal's column nothing is hidden."""

from functools import cache, partial
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import same_color
from matplotlib.figure import Figure

from nsev import diagnostics, plots
from nsev.plots import sheets
from tests.diagnostics.sites import analyse, sound_storms

pytestmark = pytest.mark.slow


@cache
def fitted(strategy="OK10_CV10"):
    return analyse(sound_storms(1, 12), strategy=strategy, sectors=16, periods=(1, 100, 10_000))


def stability(analysis, **options):
    table = diagnostics.threshold_stability(analysis, (0.5, 0.7), bootstrap=0)
    return plots.stability(table, 100, **options)


OVERLAID = {
    name: getattr(plots, name)
    for name in (
        *("return_periods", "sector_values", "design_rose", "parameter", "threshold", "record"),
        *("trend", "probabilities", "quantiles", "gumbel", "exceedances", "counts"),
    )
} | {"penalties": partial(plots.penalties, stage="rate"), "stability": stability}


def column(name, layout):
    figure = FigureCanvasAgg(Figure((3.35, 3.0), layout=layout)).figure
    return figure.add_subplot(polar=name.endswith("rose"))


def assert_legible(ax):
    ax.figure.draw_without_rendering()
    legend, page = ax.get_legend().get_window_extent(), ax.figure.bbox
    assert page.contains(*legend.min) and page.contains(*legend.max)
    assert not legend.overlaps(ax.bbox)
    for axis in (ax.xaxis, ax.yaxis)[: 1 if ax.name == "polar" else 2]:
        low, high = sorted(axis.get_view_interval())
        ticks = [t for t in axis.get_major_ticks() if low <= t.get_loc() <= high]
        boxes = [tick.label1.get_window_extent() for tick in ticks]
        assert len(boxes) > 1 and not any(a.overlaps(b) for a, b in pairwise(boxes))
        assert not legend.count_overlaps([*boxes, axis.label.get_window_extent()])


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (i > 2)) for i, n in enumerate(OVERLAID)]
)
def test_two_fits_overlay_in_one_column(name):
    ax = column(name, None)
    OVERLAID[name](fitted(), ax=ax, label="First", legend=False)
    assert ax.get_legend() is None
    OVERLAID[name](fitted("evidence"), ax=ax, label="Second", color="purple")
    legend = ax.get_legend()
    texts = [text.get_text().split(",")[0] for text in legend.get_texts()]
    first, second = (legend.legend_handles[texts.index(n)] for n in ("First", "Second"))
    assert same_color(second.get_color(), "purple") and not same_color(first.get_color(), "purple")
    assert_legible(ax)


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_each_plot_is_legible_in_one_column(layout):
    others = {
        "storm_rose": lambda analysis, ax: plots.storm_rose(analysis.storms, ax),
        "comparison": lambda one, ax: plots.comparison(diagnostics.compare_methods(one), ax),
    }
    for name, plot in (OVERLAID | others).items():
        assert_legible(plot(fitted(), ax=column(name, layout)))


def test_a_sheet_keeps_its_labels_apart_and_on_the_page():
    with sheets.look():
        figure, panels = sheets.sheet(4, 2, 2)
        plots.exceedances(fitted(), None, panels[0], legend=False)
        plots.penalties(fitted("evidence"), "tail", panels[1], legend=False)
        plots.probabilities(fitted(), None, panels[2], legend=False)
        plots.return_periods(fitted(), None, panels[3], legend=False)
        assert sheets.png(figure).startswith(b"\x89PNG")
        boxes = [each.get_tightbbox() for each in (*figure.axes, *figure.legends)]
        for ax in figure.axes:
            label = ax.yaxis.label.get_window_extent()
            assert not label.count_overlaps([t.get_window_extent() for t in ax.get_yticklabels()])
    for i, box in enumerate(boxes):
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        assert not box.count_overlaps(boxes[:i])


def test_a_good_model_holds_its_storms_in_the_band():
    inside = []
    for seed in range(6):
        analysis = analyse(sound_storms(seed, 20), strategy="evidence", bootstrap=0)
        ax = column("", None)
        plots.return_periods(analysis, ax=ax, legend=False)
        period, seen = ax.lines[0].get_data()
        outline = ax.collections[0].get_paths()[0].vertices
        for x, y in zip(period, seen, strict=True):
            ends = outline[outline[:, 0] == x, 1]
            inside.append(ends.min() <= y <= ends.max())
        assert ends.max() > np.interp(x, *ax.lines[1].get_data()) > ends.min()
    assert np.mean(inside) > 0.9
