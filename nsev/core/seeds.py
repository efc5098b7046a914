"""One random stream for each seed, stage and resample, so that any resample can be made alone."""

from enum import IntEnum

import numpy as np

DEFAULT_SEED = 1


class Stage(IntEnum):
    """What a stream is for. The numbers are part of every result: never change them."""

    RESAMPLE = 0
    THRESHOLD = 1
    RATE = 2
    TAIL = 3
    TIES = 4
    SIMULATION = 5
    STATIONARY = 6
    SCALE_FACTOR = 7
    DIRECTIONS = 8
    WINDOWS = 12
    CALIBRATION = 27
    CALM_LEVELS = 26


def stream(seed: int, stage: Stage, index: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(stage), index)))
