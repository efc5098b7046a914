"""The command that repeats an analysis."""

import hashlib
import shlex
from typing import Any

from nsev.analysis.results import Analysis
from nsev.core.provenance import is_intact
from nsev.core.records import Source
from nsev.readers import example_path
from nsev.settings.analysis import Settings
from nsev.settings.declare import flag_of
from nsev.settings.strategy import Folds

# Written out even at their defaults, which a later release may change.
_ALWAYS = ("strategy", "bootstrap", "seed")


def rerun_command(analysis: Analysis) -> str | None:
    """`nsev fit` with its files and flags; None if only Python can repeat the analysis."""
    source, settings, usual = analysis.storms.source, analysis.settings.as_dict(), Settings()
    given = {name: value for step in source.steps for name, value in step.options.items()}
    given |= {
        name: value
        for name, value in settings.items()
        if name in _ALWAYS or value != getattr(usual, name)
    }
    plain = (str, int, float, tuple, list)
    paths = source.reading.paths
    intact = is_intact(analysis.storms)
    if not (paths and intact and all(isinstance(value, plain) for value in given.values())):
        return None
    files = [f"./{path}" if path.startswith("-") else path for path in paths]
    flags = [word for name, value in given.items() for word in _flag(name, value)]
    return shlex.join(["nsev", "fit", *(["--example"] if is_example(source) else files), *flags])


def is_example(source: Source) -> bool:
    return source.sha256 == hashlib.sha256(example_path().read_bytes()).hexdigest()


def setting_text(name: str, value: Any) -> str:
    """A setting as its flag takes it."""
    if isinstance(value, tuple | list) and not isinstance(value, Folds):
        separator = ":" if name == "threshold_quantile" else ","
        return separator.join(setting_text(name, item) for item in value)
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _flag(name: str, value: Any) -> list[str]:
    if isinstance(value, bool):
        return [flag_of(name if value else f"no_{name}")]
    if name == "calibrate":  # a path may hold a comma
        return [f"--calibrate={path}" for path in value]
    return [flag_of(name), setting_text(name, value)]
