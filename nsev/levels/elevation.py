"""The elevation of a crest: its height, the surge and the tide, all at one moment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nsev.core.arrays import Bools
from nsev.responses.breaking import WithinDepth
from nsev.responses.distributions import mapped
from nsev.responses.seas import SeaState


@dataclass(frozen=True)
class CrestElevation:
    """A response. It counts from the `mean` level, so that the datum cannot move any node."""

    crest: WithinDepth
    mean: float

    @property
    def name(self) -> str:
        return self.crest.name

    @property
    def limits(self) -> str:
        return self.crest.limits

    def __call__(self, sea: SeaState) -> Any:
        still = np.asarray(sea.level - self.mean)
        single = still.astype(np.float32)
        return mapped(self.crest(sea), lambda x: x + still, lambda z: np.maximum(z - single, 0))

    def is_limited(self, sea: SeaState) -> Bools:
        return self.crest.is_limited(sea)

    def outside_range(self, sea: SeaState) -> Bools:
        return self.crest.outside_range(sea)
