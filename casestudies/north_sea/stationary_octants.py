"""Readings of the paper's stationary fit in an octant, against its Figs. 8 and 10.

python -m casestudies.north_sea.stationary_octants
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import pandas as pd

from casestudies.north_sea import study
from casestudies.north_sea.cases import CASES
from casestudies.north_sea.files import published
from casestudies.north_sea.summary import case_groups

REPEATS, BOOTSTRAP = 23, 50


def readings(case: int, repeat: int, centre: int) -> Iterator[tuple[Any, ...]]:
    storms, seed = study.draw_sample(case, repeat, 1)
    settings = study.SETTINGS | {"rate": CASES[case].rate, "bootstrap": BOOTSTRAP, "seed": seed}
    own = study.try_fit(study.in_octant(storms, centre), strategy="Constant0", **settings)
    whole = study.try_fit(storms, strategy="Constant0", **settings)
    ways = (
        ("the octant's storms", own, 1),
        ("the same, at 1/8 of the rate", own, 1 / 8),
        ("all storms", whole, 1),
    )
    for ratio, (name, analysis, share) in product(study.PERIOD_RATIOS, ways):
        if analysis:
            truth, period = study.true_values(case)[str(centre), ratio], ratio * share
            rate = analysis.exceedance_rate(((centre - 22.5) % 360, centre + 22.5))
            mq = rate.levels(-math.log1p(-1 / period)).mean()
            qm = rate.predictive_level(1, 1 - 1 / period)
            for strategy, estimate in (("Constant0_MQ", mq), ("Constant0_QM", qm)):
                yield case, ratio, str(centre), strategy, name, estimate / truth - 1


def main() -> None:
    rows = [
        row
        for case in CASES
        for repeat in range(1, REPEATS + 1)
        for centre in (0, 270)
        for row in readings(case, repeat, centre)
    ]
    bias = pd.DataFrame(rows, columns=["case", "ratio", "sector", "strategy", "fitted to", "bias"])
    keys = ["sector", "cases", "strategy"]
    groups = pd.concat(group.assign(cases=name) for name, group in case_groups(bias).items())
    medians = groups.pivot_table("bias", keys, ["ratio", "fitted to"], "median", sort=False)
    theirs = published("fractional_bias_quartiles").set_index(keys)["median"]
    for ratio in study.PERIOD_RATIOS[::-1]:
        print(f"Median fractional bias, at {ratio} times the sample's period")
        print(medians[ratio].assign(published=theirs).to_string(float_format="{:+.3f}".format))


if __name__ == "__main__":
    main()
