"""The rule that sets the rough end of each form's default grid of penalties.

Cross-validation chooses from a very wide grid. The default then reaches just far enough to
bracket 95% of the optima that the wide grid brackets. No return value is looked at.

python -m casestudies.north_sea.penalty_grids
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import nsev
from casestudies.north_sea import study
from casestudies.north_sea.cases import CASES
from nsev.models.tails.cross_validated import MEAN_MAX_PENALTIES, PENALTIES

WIDE = np.logspace(-7, 7, 22)
BRACKETED = 0.95
STRATEGIES = {"standard": "SK10_CV10", "orthogonal": "OK10_CV10", "mean_max": "MM_CV10"}
# Not the study's own seed. Each of the three kinds of sample gives about 500 selections.
_SEED, _REPEATS, _RESAMPLES = 100, 3, 10


def samples() -> Iterator[tuple[nsev.Storms, dict[str, Any]]]:
    """The cases with the study's settings and with the default ones, and the example."""
    for case, model in CASES.items():
        for repeat in range(1, _REPEATS + 1):
            storms, seed = study.draw_sample(case, repeat, _SEED)
            known = {"threshold": 0, "rate": model.rate, "bootstrap": _RESAMPLES, "seed": seed}
            yield storms, known
            yield storms, study.SETTINGS | known
    yield nsev.find_storms(nsev.read(nsev.example_path())), {"bootstrap": 500}


def share_above(chosen: np.ndarray, end: float) -> float:
    """Of the choices that the wide grid brackets."""
    inner = chosen[(chosen > WIDE[0]) & (chosen < WIDE[-1])]
    return float(np.mean(inner > 1.001 * end))


def rough_end(chosen: np.ndarray) -> float:
    """The largest penalty that is under the wanted share of the bracketed choices."""
    return float(max(end for end in WIDE if share_above(chosen, end) >= BRACKETED))


def main() -> None:
    rows, trials = {}, list(samples())
    for form, strategy in STRATEGIES.items():
        wide: dict[str, Any] = {"strategy": strategy, "penalty": tuple(WIDE)}
        fits = (nsev.fit(storms, **settings | wide) for storms, settings in trials)
        chosen = np.concatenate([fit.resamples()["scale_penalty"] for fit in fits])
        default = (MEAN_MAX_PENALTIES if form == "mean_max" else PENALTIES)[0]
        rows[form] = {
            "selections": len(chosen),
            "rough end": rough_end(chosen),
            "default end": default,
            "bracketed by that": share_above(chosen, default),
            "at or under 0.1": np.mean(chosen <= 0.1001),
            "at 1e-7": np.mean(chosen == WIDE[0]),
            "at or over 1e5": np.mean(chosen >= 0.999e5),
        }
    print(pd.DataFrame(rows).T.to_string(float_format="{:.4g}".format))


if __name__ == "__main__":
    main()
