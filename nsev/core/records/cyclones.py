"""The best tracks of tropical cyclones."""

from dataclasses import dataclass

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints, Times
from nsev.core.records.source import Source


@dataclass(frozen=True, eq=False)
class CycloneTracks:
    """Fixes, in order of cyclone and then of time (UTC). `cyclone` is each one's place in `names`.

    `tropical` is whether the system was tropical or subtropical, from that fix to the next.
    """

    names: np.ndarray
    cyclone: Ints
    time: Times
    latitude: Floats
    longitude: Floats
    tropical: Bools
    source: Source
