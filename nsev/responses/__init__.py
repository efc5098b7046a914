"""Single waves, crests and responses: short-term distributions, integrated over whole storms."""

from nsev.responses.distributions import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    Peaks,
    RayleighHeight,
    Weibull,
)
from nsev.responses.seas import SeaState

__all__ = [
    "BattjesGroenendijk",
    "ForristallCrest",
    "ForristallHeight",
    "Peaks",
    "RayleighHeight",
    "SeaState",
    "Weibull",
]
