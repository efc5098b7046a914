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
from nsev.responses.values import design_life, lacking, response_values, wave_values

__all__ = [
    "BattjesGroenendijk",
    "ForristallCrest",
    "ForristallHeight",
    "Peaks",
    "RayleighHeight",
    "SeaState",
    "Weibull",
    "design_life",
    "lacking",
    "response_values",
    "wave_values",
]
