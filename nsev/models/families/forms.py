"""The forms of the generalised Pareto distribution, as parameters (a, b).

| form           | a            | b          |
| standard       | σ            | ξ          |
| orthogonal     | ν = σ(1 + ξ) | ξ          |
| log_orthogonal | log ν        | ξ          |
| mean_max       | μ = σ/(1−ξ)  | ζ = −σ/ξ   |
"""

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Floats
from nsev.errors import SettingsError
from nsev.settings.declare import choice, parse_setting


def to_scale_and_shape(form: str, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    if form == "mean_max":
        return a * b / (b - a), -a / (b - a)
    if form == "standard":
        return a, b
    return (np.exp(a) if form == "log_orthogonal" else a) / (1 + b), b


def from_scale_and_shape(form: str, scale: ArrayLike, shape: ArrayLike) -> tuple[Floats, Floats]:
    scale, shape = np.asarray(scale, dtype=float), np.asarray(shape, dtype=float)
    if form == "mean_max":
        return scale / (1 - shape), -scale / shape
    if form == "standard":
        return scale, shape
    nu = scale * (1 + shape)
    return (np.log(nu) if form == "log_orthogonal" else nu), shape


def asymptotic_covariance(scale: float, shape: float, parameterisation: str = "standard") -> Floats:
    """n times the covariance of a form's maximum likelihood estimates, for large n.

    These are Eqs. 17 to 21 of Tendijck et al. (2024).

    Parameters
    ----------
    scale, shape : float
        σ and ξ of the tail.
    parameterisation : {"standard", "orthogonal", "mean_max"}
        The form whose two parameters are estimated.
    """
    forms = choice("standard", "orthogonal", "mean_max")
    form = parse_setting("parameterisation", parameterisation, forms)
    if not (scale > 0 and -0.5 < shape < (0 if form == "mean_max" else np.inf)):
        raise SettingsError(
            f"There is no asymptotic covariance at scale {scale} and shape {shape}. Give a "
            "positive scale and a shape above -0.5, and below 0 for the mean-max form."
        )
    if form == "standard":
        return (1 + shape) * np.array([[2 * scale**2, -scale], [-scale, 1 + shape]])
    a, b = from_scale_and_shape(form, scale, shape)
    if form == "orthogonal":
        return np.diag([a**2 * (1 + 2 * shape), (1 + shape) ** 2])
    mu, zeta = a, b
    cross = -(mu**3) * zeta**2 * (zeta - 3 * mu)
    entries = [
        [mu**4 * (zeta**2 - mu * zeta + 2 * mu**2), cross],
        [cross, zeta**4 * (zeta - 2 * mu) * (zeta - 3 * mu)],
    ]
    return (zeta - 2 * mu) / (mu**2 * zeta**2 * (zeta - mu)) * np.array(entries)
