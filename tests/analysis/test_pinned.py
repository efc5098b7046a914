"""Fresh fits of every strategy give the numbers in pinned.json.

A change that is meant to leave results alone must pass this as it is. After one that is meant to
move them, rerun the scorecard, and then `python -m tests.analysis.test_pinned`.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import nsev
from nsev import joint, responses
from tests.analysis.samples import MODEL, example_series, peaks

PINNED = Path(__file__).with_name("pinned.json")
STRATEGIES = ("evidence", "OK10_CV10", "OK50_CV2", "SK10_CV5", "MM_CV10", "OKgrid_CV5")
CASES = {
    **{name: (peaks, {"strategy": name}) for name in (*STRATEGIES, "Constant0", "Constant0.9")},
    "known": (peaks, {"strategy": "OK10_CV10", "threshold": 3.0, "rate": MODEL.rate}),
    "range": (peaks, {"threshold_quantile": (0.5, 0.8), "difference_order": 2}),
    "series": (example_series, {}),
}


SET_COLUMNS = [
    "period",
    "value",
    "sector_period",
    "composite_period",
    "storms",
    "qm_composite_period",
]


def tables():
    """The numbers of every table of a seasonal fit."""
    series = nsev.read(nsev.example_path(), associated="W10")
    analysis = nsev.fit(series, covariates="direction,season,year", bootstrap=4, jobs=1, depth=90)
    asked = {"periods": [10, 10_000], "sectors": 2}
    made = {
        "values": analysis.return_values(**asked, at="year=1975"),
        "months": analysis.seasonal_values(**asked, months="Jan,May-Aug"),
        "periods": analysis.return_period([9], 2),
        "set": analysis.sector_set(100, "capped", 4)[SET_COLUMNS],
        "trend": analysis.trend([100]),
        "associated": joint.associated_values(analysis, ["tp", "W10"], **asked),
        "contours": joint.contours(analysis, ["tp", "W10"], [100])[::30],
        "waves": responses.wave_values(analysis, **asked, months="Nov-Feb"),
        "response": responses.response_values(analysis, lambda sea: sea.hs * sea.tp, [100], 1),
    }
    return {name: table.select_dtypes("number").to_numpy(float) for name, table in made.items()}


def numbers(case):
    if case == "tables":
        return tables()
    record, settings = CASES[case]
    analysis = nsev.fit(record(), bootstrap=4, jobs=1, **settings)
    table = analysis.return_values([10, 10_000], sectors=2)
    return {
        "own": analysis.parameters([100, 280])[["threshold", "rate", "scale", "shape"]].values,
        "draws": np.array(analysis.curves([280]))[..., 0],
        "table": table[["value", "upper", "mq", "qm"]].values,
    }


@pytest.mark.parametrize("case", [*CASES, "tables"])
def test_a_fresh_fit_gives_its_pinned_numbers(case):
    pinned = json.loads(PINNED.read_text())[case]
    # A Markov chain turns the last bits, in which processors differ, into the ninth figure.
    exact = 1e-7 if case in ("evidence", "range", "series") else 1e-9
    for name, found in numbers(case).items():
        # Tables are summed in single precision, which each processor rounds in its own way.
        rtol = exact if name in ("own", "draws") else 1e-5
        np.testing.assert_allclose(found.ravel(), pinned[name], rtol=rtol, atol=1e-12, err_msg=name)


if __name__ == "__main__":
    found = {
        case: {k: v.ravel().tolist() for k, v in numbers(case).items()}
        for case in [*CASES, "tables"]
    }
    lines = [f"{json.dumps(case)}: {json.dumps(own)}" for case, own in found.items()]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
