"""Single waves, crests and responses: short-term distributions, integrated over whole storms."""

from nsev.responses.breaking import WithinDepth
from nsev.responses.distributions import (
    BattjesGroenendijk,
    ForristallCrest,
    ForristallHeight,
    Peaks,
    RayleighCrest,
    RayleighHeight,
    Weibull,
)
from nsev.responses.seas import SeaState
from nsev.responses.values import design_life, lacking, response_values, wave_values

__all__ = [
    "BattjesGroenendijk",
    "ForristallCrest",
    "ForristallHeight",
    "Peaks",
    "RayleighCrest",
    "RayleighHeight",
    "SeaState",
    "Weibull",
    "WithinDepth",
    "design_life",
    "lacking",
    "response_values",
    "wave_values",
]
