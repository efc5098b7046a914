"""What each fit leaves behind, as arrays that can be joined and saved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from nsev.arrays import Floats, Ints

# Saved name: field. Files that users have saved fix the names on the left.
_SAVED = {
    "index": "index",
    "failure": "failure",
    "counts": "counts",
    "exceedances": "exceedances",
    "threshold_quantile": "threshold_quantile",
    "threshold": "threshold",
    "log_stretch": "log_stretch",
    "rise": "rise",
    "log_rate": "log_rate",
    "tail": "tail",
    "threshold_penalty": "threshold_penalty",
    "stretch_penalty": "stretch_penalty",
    "rate_penalty": "rate_penalty",
    "tail_penalty": "tail_penalty",
    "threshold_loss": "threshold_loss",
    "rate_loss": "rate_loss",
    "tail_loss": "tail_loss",
    "fits": "fits",
    "unconverged": "unconverged",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """One row for each fit. Index 0 is the sample itself, and 1 onwards are its resamples.

    Curves are coefficients of the sample's formula. A known threshold has none, and a known rate
    only a constant, whose exponential multiplies it. A penalty is NaN where there was none. The
    losses are mean held-out losses along each path of penalties.
    """

    index: Ints
    failure: np.ndarray  # why the fit failed, or ""
    counts: Ints  # (rows, storms): the copies of each storm in the resample
    exceedances: Ints
    threshold_quantile: Floats
    threshold: Floats
    log_stretch: Floats  # of the conditions' terms alone
    rise: Floats  # of the tail's own threshold above the other, before stretching
    log_rate: Floats
    tail: Floats  # (rows, 2, splines): a and b of the strategy's form
    threshold_penalty: Floats  # (rows, terms)
    stretch_penalty: Floats
    rate_penalty: Floats
    tail_penalty: Floats  # (rows, 2)
    threshold_loss: Floats  # (rows, steps)
    rate_loss: Floats
    tail_loss: Floats
    fits: Ints  # penalised fits, those of cross-validation included
    unconverged: Ints

    def __len__(self) -> int:
        return len(self.index)

    def arrays(self) -> dict[str, np.ndarray]:
        return {saved: getattr(self, name) for saved, name in _SAVED.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Draws":
        return cls(**{name: arrays[saved] for saved, name in _SAVED.items()})

    def take(self, rows: np.ndarray | slice) -> "Draws":
        return Draws(**{spec.name: getattr(self, spec.name)[rows] for spec in fields(self)})

    @classmethod
    def join(cls, parts: Sequence["Draws"]) -> "Draws":
        """All the rows of the parts, which are runs of indices, in order of index."""
        parts = sorted(parts, key=lambda part: part.index[0])
        return cls(
            **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)}
        )
