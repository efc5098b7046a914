"""Directional design values from wave hindcasts, by non-stationary extreme value analysis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nsev.errors import CheckWarning, FitWarning, InputWarning, NsevError, NsevWarning, RangeWarning
from nsev.version import __version__

if TYPE_CHECKING:
    from nsev.analysis.fitting import fit as fit
    from nsev.analysis.results import Analysis as Analysis
    from nsev.analysis.saving import load as load
    from nsev.calibration import calibrate as calibrate
    from nsev.core.records import Series as Series
    from nsev.core.records import Storms as Storms
    from nsev.models.estimators import ParetoTail as ParetoTail
    from nsev.models.estimators import PoissonRate as PoissonRate
    from nsev.models.estimators import QuantileThreshold as QuantileThreshold
    from nsev.models.families.forms import asymptotic_covariance as asymptotic_covariance
    from nsev.rates.simulate import StormModel as StormModel
    from nsev.readers import example_path as example_path
    from nsev.readers import read as read
    from nsev.report.folder import write_results as write_results
    from nsev.settings.analysis import Settings as Settings
    from nsev.storms.picking import find_storms as find_storms

# Names are imported on first use, so that `nsev --help` does not wait for numba and pandas.
_HOMES = {
    "Analysis": "analysis.results",
    "ParetoTail": "models.estimators",
    "PoissonRate": "models.estimators",
    "QuantileThreshold": "models.estimators",
    "Series": "core.records",
    "Settings": "settings.analysis",
    "StormModel": "rates.simulate",
    "Storms": "core.records",
    "asymptotic_covariance": "models.families.forms",
    "calibrate": "calibration",
    "example_path": "readers",
    "find_storms": "storms.picking",
    "fit": "analysis.fitting",
    "load": "analysis.saving",
    "read": "readers",
    "write_results": "report.folder",
}
_SUBPACKAGES = (
    "calibration",
    "diagnostics",
    "joint",
    "levels",
    "operations",
    "plots",
    "readers",
    "responses",
    "returns",
    "runs",
    "stationary",
)

__all__ = [
    "CheckWarning",
    "FitWarning",
    "InputWarning",
    "NsevError",
    "NsevWarning",
    "RangeWarning",
    "__version__",
    *_HOMES,
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"nsev.{name}")
    if name in _HOMES:
        return getattr(import_module(f"nsev.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'nsev' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
