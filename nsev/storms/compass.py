"""Undoing the rounding of directions to the 16 points of the compass."""

from dataclasses import replace

import numpy as np

from nsev.core.notices import Notice
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import Storms
from nsev.core.sectors import compass_turns, wrap

SPREAD = Notice(
    "input.compass_spread",
    "note",
    "The directions are the 16 points of the compass, half of which lie on the edges of the "
    "octants. So the storms of each point were spread over the 22.5° that it stands for.",
)


def between_the_points(storms: Storms) -> Storms:
    """Otherwise one sector would get all the storms of a point on its edge, and the next none."""
    by_size, turn = np.argsort(-storms.value, kind="stable"), np.zeros(len(storms))
    turn[by_size] = compass_turns(storms.direction[by_size])
    if not turn.any():
        return storms
    histories = storms.tracks
    if histories is not None:
        turned = wrap(histories.direction + np.repeat(turn, np.diff(histories.start)))
        histories = replace(histories, direction=turned)
    spread = replace(
        storms,
        direction=wrap(storms.direction + turn),
        tracks=histories,
        source=storms.source.noting([SPREAD]),
    )
    return sealed(spread) if is_intact(storms) else spread
