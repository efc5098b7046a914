"""Heights and crests that the depth can carry.

A wave under 0.8 of the breaking height is left as it is. Higher ones are pressed smoothly into
what remains below the limit, and a crest shrinks in proportion to its wave.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nsev.core.arrays import Bools, Floats
from nsev.core.steepness import GRAVITY
from nsev.responses.distributions import ForristallHeight, Lower, RayleighHeight, mapped
from nsev.responses.largest import Response, name_of
from nsev.responses.seas import BREAKER_INDEX, MICHE, WAVE_PERIOD, SeaState, breaking_height

_KNEE = 0.8
# A wave under this share of the depth is not broken by the bed. If it is too steep it breaks as it
# would in deep water, where the distributions were measured with such breaking in them.
DEEP_WAVE = 0.4
# No sea state is higher than this share of the depth.
_HIGHEST_SEA = 0.8
_MOST_CREST_SHARE = 0.9
# About the chance of a storm's highest wave.
_RARE = 1e-4


@dataclass(frozen=True)
class WithinDepth:
    """A model of heights or crests, held under the breaking limit of each sea state.

    Parameters
    ----------
    model : function of a SeaState
        Such as `ForristallHeight()`.
    crest_of : function of a SeaState, optional
        If `model` gives crests, the model of the heights that go with them.
    """

    model: Response
    crest_of: Response | None = None

    @property
    def name(self) -> str:
        return name_of(self.model)

    @property
    def limits(self) -> str:
        return str(getattr(self.model, "limits", f"Hs up to {_HIGHEST_SEA:g} of the depth"))

    def __call__(self, sea: SeaState) -> Any:
        unbroken = self.model(sea)
        if not np.isfinite(sea.depth).all():
            return unbroken
        limit = highest_wave(sea)
        if self.crest_of is not None:
            limit = limit * _crest_share(unbroken, sea)
        held = mapped(unbroken, partial(_pressed, limit), partial(_released, limit))
        # The crests of the usual models lie under these heights by themselves.
        if self.crest_of is None or isinstance(self.crest_of, ForristallHeight | RayleighHeight):
            return held
        share = _MOST_CREST_SHARE
        wave = mapped(WithinDepth(self.crest_of)(sea), lambda x: x * share, lambda x: x / share)
        return Lower(held, wave) if hasattr(held, "sf") and hasattr(wave, "sf") else held

    def ceiling(self, depth: float) -> float:
        """What no wave, or no crest, passes.

        Parameters
        ----------
        depth : float
            Metres.
        """
        share = 1.0 if self.crest_of is None else _MOST_CREST_SHARE
        return share * BREAKER_INDEX * depth if math.isfinite(depth) else math.inf

    def is_limited(self, sea: SeaState) -> Bools:
        """Whether breaking takes about 1% or more off the highest waves.

        Parameters
        ----------
        sea : SeaState
        """
        if not np.isfinite(sea.depth).all():
            return np.zeros(sea.hs.shape, bool)
        return np.asarray(ForristallHeight()(sea).isf(_RARE) > 0.9 * highest_wave(sea))

    def outside_range(self, sea: SeaState) -> Bools:
        """Where the limit decides, the range of the unbroken model no longer matters.

        Parameters
        ----------
        sea : SeaState
        """
        outside = self.model.outside_range(sea) if hasattr(self.model, "outside_range") else False
        return np.asarray((sea.hs > _HIGHEST_SEA * sea.depth) | outside & ~self.is_limited(sea))


def highest_wave(sea: SeaState) -> Floats:
    """The limit that the bed sets to the waves of each sea state."""
    period, depth = np.broadcast_arrays(WAVE_PERIOD * sea.tp, sea.depth)
    limit = np.array(DEEP_WAVE * depth)
    # Shorter waves could not stand that high even in deep water.
    long = ~(MICHE * GRAVITY / (2 * np.pi) * period**2 <= limit)
    limit[long] = np.maximum(breaking_height(period[long], depth[long]), limit[long])
    return limit


def shortest_period(height: ArrayLike, depth: float) -> Floats:
    """The least at which a wave of this height can stand, by Miche's limit."""
    kd = np.geomspace(50, 0.3, 4000)
    share = np.minimum(np.divide(height, depth), BREAKER_INDEX) * (1 + 1e-5)
    kd = np.interp(share, MICHE * 2 * np.pi * np.tanh(kd) / kd, kd)
    return np.asarray(2 * np.pi / np.sqrt(GRAVITY * kd / depth * np.tanh(kd)))


def _crest_share(crest: Any, sea: SeaState) -> Floats | float:
    if not hasattr(crest, "isf"):
        return _MOST_CREST_SHARE
    return np.minimum(crest.isf(_RARE) / ForristallHeight()(sea).isf(_RARE), _MOST_CREST_SHARE)


def _pressed(limit: Floats, unbroken: Floats) -> Floats:
    knee, room = _KNEE * limit, (1 - _KNEE) * limit
    return np.where(unbroken > knee, knee + room * np.tanh((unbroken - knee) / room), unbroken)


def _released(limit: Floats, height: Floats) -> Floats:
    """The inverse of `_pressed`, in the precision of `height`. It is infinite past the limit."""
    knee, room = (np.asarray(share * limit, height.dtype) for share in (_KNEE, 1 - _KNEE))
    if height.max() <= knee.min():
        return height
    taken = np.clip((height - knee) / room, 0, 1)
    with np.errstate(divide="ignore"):
        return np.minimum(height, knee) + 0.5 * room * np.log((1 + taken) / (1 - taken))
