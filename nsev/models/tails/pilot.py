"""The pilot run: chains on the sample itself, with the rare kind and without it.

It weighs the two models, and leaves a pool of states from which each draw's short chain starts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import expit

from nsev.core.arrays import Bools, Floats
from nsev.kernels.chains import Pace, Trace
from nsev.kernels.lanes import WIDTH
from nsev.models.tails.prior import Model

# Takes each chain's rare flag, start and reach, the random numbers, and the pace.
Run = Callable[[Bools, Floats, Floats, Floats, Pace], Trace]

_FIRST_REACH = 0.3
# The first settles where about three trajectories in four are accepted.
_ADAPTING, _STEADY = Pace(1.08, 0.8, np.inf), Pace(1.0, 1.0, 1.0)
_WARMING_ROUNDS, _FEWEST_WARMINGS, _MOST_WARMINGS = 6, 2, 20
_ROUNDS, _MOST_SAMPLINGS = 12, 8
# A kind that would be in fewer of the draws than this is left out, and so costs nothing.
_LEAST_WEIGHT = 0.1
# The pilot stops early if the log of the Bayes factor is over this, or under the bar's.
_BEYOND_DOUBT = 5.0


class Bar(NamedTuple):
    """Bayes factors at which the rare kind is in none of the draws, and in half of them."""

    by_chance: float
    strong: float
    log_dismissed: float  # so far under the first that more sampling would change nothing


# Among waves or winds, one odd storm can bring a factor of 5. But most peaks of a surge are
# ordinary weather, so its storms are often a kind apart, and any evidence for that counts.
FOR_SIZES, FOR_LEVELS = Bar(5.0, 20.0, 1.0), Bar(1.0, 4.0, 0.0)


class Pool(NamedTuple):
    """States from the posterior of one model, and a step that suits them."""

    states: Floats
    coefficients: Floats
    reach: Floats


class Pilot(NamedTuple):
    pools: tuple[Pool, Pool]  # without the rare kind, and with it
    weight: float  # of the model with the rare kind
    log_bayes_factor: float


def random_numbers(rng: np.random.Generator, *shape: int) -> Floats:
    """For `Chains.random`, given its shape but for the last two numbers of each round."""
    return np.concatenate([rng.standard_normal(shape), rng.random((*shape[:-1], 2))], axis=-1)


def run_pilot(run: Run, model: Model, labelled: bool, bar: Bar, rng: np.random.Generator) -> Pilot:
    """With labels there is nothing to weigh."""
    rare = np.repeat([labelled, True], WIDTH)
    state, reach = _warm_up(run, model, rare, rng)
    parts: list[tuple[Floats, Floats, Floats]] = []
    for _ in range(_MOST_SAMPLINGS):
        trace = run(
            rare, state, reach, random_numbers(rng, len(rare), _ROUNDS, len(model.start)), _STEADY
        )
        state, states = trace.states[:, -1], trace.states[:, 1:].reshape(-1, len(model.start))
        nothing = np.empty((len(states), 0, states.shape[1] + 2))
        other = run(~rare.repeat(_ROUNDS), states, states, nothing, _STEADY).energy
        saving = trace.energy[:, 1:] - other.reshape(len(rare), -1)
        parts.append((trace.states[:, 1:], trace.coefficients[:, 1:], saving))
        kept, coefficients, savings = (np.concatenate(p, axis=1) for p in zip(*parts, strict=True))
        evidence = np.inf if labelled else log_bayes_factor(savings[~rare], -savings[rare])
        if len(parts) > 1 and not bar.log_dismissed < evidence < _BEYOND_DOUBT:
            break
    plain, mixed = (
        Pool(
            np.concatenate(kept[side]),
            np.concatenate(coefficients[side]),
            np.median(reach[side], axis=0),
        )
        for side in (slice(WIDTH), slice(WIDTH, None))
    )
    surplus = max(np.exp(min(evidence, 100.0)) - bar.by_chance, 0.0)
    weight = surplus / (surplus + bar.strong - bar.by_chance)
    return Pilot((plain, mixed), weight if weight >= _LEAST_WEIGHT else 0.0, evidence)


def _warm_up(
    run: Run, model: Model, rare: Bools, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Each chain's state once its energy has stopped falling, and the reach of its steps."""
    size = len(model.start)
    state = np.tile(model.start, (len(rare), 1))
    # The rare kind starts from all over its prior, from next to none to a common one.
    spread = np.sqrt(1 + model.posterior.information[model.rare_effects])
    state[:, model.rare_effects][:, :-1] = spread[:-1] * rng.normal(
        size=(len(rare), len(spread) - 1)
    )
    # But in no season: a chain that starts in the wrong months never finds the rare storms.
    state[:, model.season_effects] = 0.0
    step, width = np.full((len(rare), 1), _FIRST_REACH), np.ones_like(state)
    for warming in range(1, _MOST_WARMINGS):
        numbers = random_numbers(rng, len(rare), _WARMING_ROUNDS, size)
        trace = run(rare, state, step * width, numbers, _ADAPTING)
        state, step = trace.states[:, -1].copy(), step * trace.step[:, -1:]
        energy = trace.energy.reshape(2, WIDTH, -1)
        for side, last in zip((slice(WIDTH), slice(WIDTH, None)), energy[..., -1], strict=True):
            recent = trace.states[side, _WARMING_ROUNDS // 2 :]
            width[side] = np.sqrt(width[side] * np.maximum(recent.std(axis=(0, 1)), 1e-3))
            # A chain that lags far behind the others is stuck, and starts again from one of them.
            lags = ~(last < np.nanmedian(last) + 4 * np.sqrt(size))
            state[side][lags] = state[side][rng.choice(np.flatnonzero(~lags), lags.sum())]
        fall = np.median(energy[..., 0] - energy[..., -1], axis=1)
        if warming >= _FEWEST_WARMINGS and fall.max() < np.sqrt(size) / 2:
            break
    return state, np.median(step.reshape(2, -1), axis=1).repeat(WIDTH)[:, None] * width


def log_bayes_factor(without: Floats, within: Floats) -> float:
    """By the bridge sampling of Meng and Wong (1996), from equally many states of each model.

    Each number is the log of the likelihood with the rare kind over that without, at one state.
    """

    def balance(evidence: float) -> float:
        return float(expit(without - evidence).mean() - expit(evidence - within).mean())

    ends = np.percentile(np.r_[without.ravel(), within.ravel()], [0, 100]) + np.array([-1, 1])
    return float(scipy.optimize.brentq(balance, *ends, xtol=1e-6))
