"""What each fit leaves behind, as arrays that can be joined and saved."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from nsev.core.arrays import Floats, Ints

# The log odds of a kind of storm, in a draw that lacks it.
ABSENT = -60.0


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
    log_scale_factor: Floats  # of the conditions' terms alone
    shape_offset: Floats  # of the same terms; or of none, where the shape does not follow them
    threshold_offset: Floats  # of the tail's own threshold above the other, before scaling
    limit: Floats  # the highest value that the depth allows, or infinity
    log_rate: Floats
    tail: Floats  # (rows, 2, splines): a and b of the strategy's form
    # Of each population after the first: (rows, populations − 1, coefficients).
    kind_log_odds: Floats  # against the first, as `Sample.odds_formula` has them
    kind_log_scale: Floats  # on the splines of direction
    kind_shape: Floats  # one for all directions
    kind_floor: Floats  # (rows, populations − 1): none of its storms is under this
    kind_ceiling: Floats  # likewise: nor above this
    threshold_penalty: Floats  # (rows, terms)
    scale_factor_penalty: Floats
    rate_penalty: Floats
    tail_penalty: Floats  # (rows, 2)
    threshold_loss: Floats  # (rows, steps)
    rate_loss: Floats
    tail_loss: Floats
    fits: Ints  # penalised fits, those of cross-validation included
    unconverged: Ints

    def __len__(self) -> int:
        return len(self.index)

    @property
    def populations(self) -> int:
        return 1 + self.kind_shape.shape[1]

    def without_absent_kinds(self) -> "Draws":
        """Less any kind of storm that none of these rows has."""
        present = (self.kind_log_odds[..., 0] > ABSENT).any(axis=0)
        kinds = {name: each for name, each in self.arrays().items() if name.startswith("kind_")}
        return replace(self, **{name: each[:, present] for name, each in kinds.items()})

    def arrays(self) -> dict[str, np.ndarray]:
        return dict(vars(self))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Draws":
        return cls(**arrays)

    def take(self, rows: np.ndarray | slice) -> "Draws":
        return Draws(**{spec.name: getattr(self, spec.name)[rows] for spec in fields(self)})

    @classmethod
    def join(cls, parts: Sequence["Draws"]) -> "Draws":
        """All the rows of the parts, which are runs of indices, in order of index."""
        parts = sorted(parts, key=lambda part: part.index[0])
        return cls(
            **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)}
        )
