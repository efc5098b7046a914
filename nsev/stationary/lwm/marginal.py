"""The joint density of shape and log scale, moved from the grid's coordinates to plain ones."""

from dataclasses import replace

import numpy as np

from nsev.core.arrays import Floats
from nsev.stationary.lwm.grid import PosteriorGrid
from nsev.stationary.lwm.models import Model, Parameters
from nsev.stationary.lwm.posterior import Posterior

_SHAPES, _SCALES = 300, 300
_ENDS = [1e-4, 1 - 1e-4]


def scale_at(threshold: float | None, model: Model, parameters: Parameters) -> Floats:
    """The scale that a Pareto tail has above another threshold; it can be negative."""
    shift = 0.0 if threshold is None else threshold - model.origin
    return parameters["scale"] + parameters["shape"] * shift


def shape_scale_regions(posterior: Posterior, threshold: float | None) -> tuple[Floats, ...]:
    """Shapes, scales, and for each pair the probability of the smallest region that holds it."""
    scales = posterior.at_nodes(lambda model, nodes: scale_at(threshold, model, nodes))
    positive = scales > 0
    least, most = np.quantile(
        scales[positive], _ENDS, weights=posterior.weight[positive], method="inverted_cdf"
    )
    edges = np.geomspace(least, most, _SCALES + 1)
    low, high = posterior.quantiles(lambda model, nodes: nodes["shape"], _ENDS)
    # The highest threshold has the fewest observations, and so the widest axis.
    shapes, sizes, _ = replace(posterior.grids[-1].axes[0], low=low, high=high).cells(_SHAPES)
    density = np.sum([_density(grid, threshold, shapes, edges) for grid in posterior.grids], axis=0)
    order = np.argsort(-density, axis=None)
    mass = (density * sizes[:, None]).ravel()[order]
    level = np.empty(density.size)
    level[order] = np.cumsum(mass) / mass.sum()
    return shapes, np.sqrt(edges[:-1] * edges[1:]), level.reshape(density.shape)


def _density(grid: PosteriorGrid, threshold: float | None, shapes: Floats, edges: Floats) -> Floats:
    """Mass for each unit of shape, in each bin of the scale.

    The scale falls along the grid's second axis, so each such line gives a distribution function,
    and the bins take its differences. The lines are four times finer than the nodes, or the
    cells would show.
    """
    nodes, sizes, _ = zip(*(axis.cells(len(grid.weight)) for axis in grid.axes[1:]), strict=True)
    parameters, log_density, log_volume = grid.model.evaluate([shapes, *nodes])
    weight = np.exp(log_density + log_volume - grid.log_evidence)
    for size in np.meshgrid(*sizes, indexing="ij", sparse=True):
        weight *= size
    logs = np.log(np.clip(np.nan_to_num(parameters["scale"]), 1e-300, 1e300))
    # The bins' edges, as scales above this grid's own threshold.
    shifts = scale_at(threshold, grid.model, {"scale": np.zeros(()), "shape": shapes})
    own_edges = np.log(np.maximum(edges - shifts[:, None], 1e-300))
    rows = np.zeros(own_edges.shape)
    for row, bin_edges, line_logs, line_weights in zip(rows, own_edges, logs, weight, strict=True):
        fine_logs, fine_weights = _between_nodes(line_logs), _between_nodes(line_weights / 4)
        below = np.cumsum(fine_weights, axis=1) - fine_weights / 2
        for line in zip(fine_logs, below, strict=True):
            row += np.interp(bin_edges, *line)
    return np.diff(rows)


def _between_nodes(values: Floats) -> Floats:
    """A row for each line along the first axis, reversed, with four points for each step."""
    lines = values[::-1].reshape(len(values), -1).T
    share = np.arange(4) / 4
    fine = lines[:, :-1, None] * (1 - share) + lines[:, 1:, None] * share
    return fine.reshape(len(lines), -1)
