"""The tail's objective in plain NumPy, point by point: what the kernels are checked against."""

import numpy as np
from scipy import optimize, stats
from sklearn.preprocessing import SplineTransformer


def basis_matrix(direction, splines):
    """scikit-learn's periodic basis, rolled so that spline j peaks at knot j."""
    knots = np.linspace(0, 360, splines + 1)[:, None]
    transformer = SplineTransformer(knots=knots, degree=3, extrapolation="periodic")
    return np.roll(transformer.fit_transform(np.reshape(direction, (-1, 1))), -1, axis=1)


def cell_midpoints(direction, cells):
    return (np.floor(direction * cells / 360) + 0.5) * 360 / cells


def roughness(coefficients, order=1):
    for _ in range(order):
        coefficients = coefficients - np.roll(coefficients, 1)
    return coefficients @ coefficients


def scale_and_shape(form, a, b):
    if form == "standard":
        return a, b
    if form == "orthogonal":
        return a / (1 + b), b
    return a * b / (b - a), -a / (b - a)


def tail_objective(coefficients, form, basis, excess, penalties, order=1):
    a, b = np.reshape(coefficients, (2, -1))
    scale, shape = scale_and_shape(form, basis @ a, basis @ b)
    loss = -stats.genpareto.logpdf(excess, shape, scale=scale).sum()
    return loss + penalties[0] * roughness(a, order) + penalties[1] * roughness(b, order)


def minimise_tail(form, basis, excess, penalties, bounds, order=1):
    """SciPy's optimum of the same objective within the same bounds, from a neutral start."""
    size = basis.shape[1]
    shape = np.clip(-0.05, bounds[0] + 0.01, bounds[1] - 0.01)
    scale = max(excess.mean(), -1.5 * shape * excess.max())
    # The end point is far larger than the mean, so SciPy gets it in units of its start.
    if form == "mean_max":
        start = np.repeat([scale / (1 - shape), -scale / shape], size)
        units, box = start, [(1e-4, None)] * (2 * size)
        rows = [
            sign * np.hstack([-(1 - 1 / limit) * np.eye(size), np.eye(size)]) * units
            for sign, limit in ((1, bounds[0]), (-1, min(bounds[1], -0.001)))
        ]
        constraints = optimize.LinearConstraint(np.vstack(rows), 0)
    else:
        start, units = np.repeat([scale, shape], size), np.ones(2 * size)
        box, constraints = [(1e-4, None)] * size + [bounds] * size, ()

    def objective(scaled):
        with np.errstate(all="ignore"):
            value = tail_objective(scaled * units, form, basis, excess, penalties, order)
        return value / len(excess) if np.isfinite(value) else 1e3

    found = optimize.minimize(
        objective,
        start / units,
        method="SLSQP",
        bounds=box,
        constraints=constraints,
        options={"ftol": 1e-14, "maxiter": 500},
    )
    return (found.x * units).reshape(2, size), found.fun * len(excess)
