"""Fitting again with something changed."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from nsev.analysis.bootstrap import fit
from nsev.analysis.results import Analysis
from nsev.arrays import Ints
from nsev.errors import NsevWarning
from nsev.records import Series, Storms
from nsev.settings.analysis import Settings
from nsev.settings.strategy import SavedSplitter


def refit(
    record: Storms | Series, settings: Settings, jobs: int | None, changes: Mapping[str, Any]
) -> Analysis:
    """Fit quietly, with some settings changed; None puts one back to its default."""
    unsaved = {"cv": None} if isinstance(settings.cv, SavedSplitter) else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NsevWarning)
        return fit(
            record, jobs=jobs, progress=False, **{**settings.as_dict(), **unsaved, **changes}
        )


def without(storms: Storms, left_out: Ints) -> Storms:
    """The peaks of the other storms, seen in the same time."""
    kept = np.delete(np.arange(len(storms)), left_out)
    return replace(
        storms,
        direction=storms.direction[kept],
        value=storms.value[kept],
        time=None if storms.time is None else storms.time[kept],
        associated={name: column[kept] for name, column in storms.associated.items()},
        duration=None,
        tracks=None,
    )
