"""The largest sea state that each storm brings to a sector."""

from typing import NamedTuple

import numpy as np

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.records.kinds import Histories, Storms
from nsev.core.sectors import OMNI, Sector


class Events(NamedTuple):
    """`row` is each one's place in the `record`, which is the peaks or the histories."""

    record: Storms | Histories
    storm: Ints
    row: Ints
    value: Floats
    direction: Floats


def events_in(storms: Storms, sector: Sector, basis: str, chosen: Bools | None = None) -> Events:
    """By `storm_peak` only the storms that peak there count; by `sea_state`, all that pass.

    `chosen` says which storms may count, and by default all do.
    """
    record = storms if basis == "storm_peak" or sector == OMNI else storms.tracks or storms
    row = np.flatnonzero(sector.contains(record.direction))
    owner = row if isinstance(record, Storms) else np.searchsorted(record.start, row, "right") - 1
    if chosen is not None:
        row, owner = row[chosen[owner]], owner[chosen[owner]]
    order = np.lexsort((-record.value[row], owner))
    storm, first = np.unique(owner[order], return_index=True)
    row = row[order[first]]
    return Events(record, storm, row, record.value[row], record.direction[row])
