"""What the raw results add up to, beside what the paper reports."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from casestudies.north_sea.cases import SOUTHERN
from casestudies.north_sea.files import published
from casestudies.north_sea.study import EVERY_STRATEGY, PERIOD_RATIOS, SECTORS, STRATEGIES

STATED_RATIO = 1000
QUARTILES = ["q25", "median", "q75"]
_NEAR = 0.04
# The term of the paper's regression that bears on a finding.
_TERM_OF = {
    "CV2 is below CV10": "CV2",
    "QM is above MQ": "QM",
    "Mean-max is below orthogonal": "MM",
}
_TERMS = ("QM", "CV2", "MM", "OK50", "Constant0", "Constant0.9")


def case_groups(bias: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {"all": bias, "southern": bias[bias.case.isin(SOUTHERN)]}


def _slices(bias: pd.DataFrame) -> Iterator[tuple[tuple[int, str, str], pd.DataFrame]]:
    """The estimates that exist, for each period, sector and group of cases."""
    for ratio in PERIOD_RATIOS:
        for sector in SECTORS:
            chosen = bias[(bias.period_ratio == ratio) & (bias.sector == sector)]
            for name, group in case_groups(chosen.dropna(subset="fractional_bias")).items():
                if len(group):
                    yield (ratio, sector, name), group


def quartiles(bias: pd.DataFrame) -> pd.DataFrame:
    """The boxes of Figs. 6, 8 and 10, and how often the 95% interval holds the truth."""
    rows = []
    for key, group in _slices(bias):
        for strategy in EVERY_STRATEGY:
            if len(own := group[group.strategy == strategy]):
                covered = own.truth.between(own.lower, own.upper)[own.upper.notna()].mean()
                box = own.fractional_bias.quantile([0.25, 0.5, 0.75])
                rows.append((*key, strategy, len(own), *box, covered))
    keys = ["sector", "cases", "strategy"]
    ours = pd.DataFrame(rows, columns=["period_ratio", *keys, "samples", *QUARTILES, "coverage"])
    theirs = published("fractional_bias_quartiles")
    return ours.merge(theirs.rename(columns={q: f"published_{q}" for q in QUARTILES}), "left", keys)


def agreement(boxes: pd.DataFrame) -> pd.DataFrame:
    """How near our medians are to the published ones, beside a guess that knows no strategy.

    `skill` is the share of the published medians' variance that ours account for. It is 1 for a
    perfect match, and no constant guess scores above 0.
    """
    rows = []
    keys = ["period_ratio", "sector", "cases"]
    for key, group in boxes.dropna(subset="published_median").groupby(keys, sort=False):
        ours, theirs = group["median"].to_numpy(), group["published_median"].to_numpy()
        gap, spread = np.sqrt(np.mean((ours - theirs) ** 2)), theirs.std()
        # The best constant has some published median at the lower end of its window.
        guessed = max(np.sum((theirs >= low) & (theirs <= low + 2 * _NEAR)) for low in theirs)
        near, skill = np.sum(np.abs(ours - theirs) <= _NEAR), 1 - (gap / (spread or np.nan)) ** 2
        rows.append((*key, len(ours), near, guessed, gap, spread, skill))
    scores = ["near", "near_by_constant", "rms_gap", "rms_gap_of_constant", "skill"]
    return pd.DataFrame(rows, columns=[*keys, "strategies", *scores])


def regress(group: pd.DataFrame) -> dict[str, float]:
    """The t-statistics of Eq. 23: log |fractional bias| on dummies for strategy and case."""
    parts = group.strategy.str.split("_")
    dummies = {term: parts.map(lambda own, term=term: term in own) for term in _TERMS}
    dummies |= {f"Case{case}": group.case == case for case in sorted(set(group.case))[1:]}
    dummies = {term: column for term, column in dummies.items() if column.nunique() > 1}
    design = np.column_stack([np.ones(len(group)), *dummies.values()])
    freedom = len(design) - design.shape[1]
    if freedom < 1 or np.linalg.matrix_rank(design) < design.shape[1]:
        return {}
    response = np.log(np.maximum(group.fractional_bias.abs().to_numpy(), 1e-12))
    inverse = np.linalg.inv(design.T @ design)
    effects = inverse @ design.T @ response
    variance = np.sum((response - design @ effects) ** 2) / freedom
    return dict(zip(dummies, (effects / np.sqrt(variance * np.diag(inverse)))[1:], strict=True))


def t_statistics(bias: pd.DataFrame) -> pd.DataFrame:
    """Tables 1 and SM2."""
    rows = [(*key, *item) for key, group in _slices(bias) for item in regress(group).items()]
    keys = ["sector", "cases", "term"]
    ours = pd.DataFrame(rows, columns=["period_ratio", *keys, "t"])
    return ours.merge(published("t_statistics").rename(columns={"t": "published_t"}), "left", keys)


def _pairs(medians: pd.Series, low: str, high: str) -> list[bool]:
    """For each two strategies that differ only in this part of the name: is `low` lower?"""
    partners = {name: name.replace(low, high) for name in medians.index if low in name}
    return [medians[a] < medians[b] for a, b in partners.items() if b in medians.index]


def _checks(bias: pd.DataFrame) -> Iterator[tuple[str, str, list[bool]]]:
    omni = bias[bias.sector == "omni"]
    medians = omni.groupby("strategy").fractional_bias.median()
    by_pair = "pairs of strategies, by median omni bias"
    yield "CV2 is below CV10", by_pair, _pairs(medians, "CV2", "CV10")
    yield "QM is above MQ", by_pair, _pairs(medians, "MQ", "QM")
    below = _pairs(medians, "MM", "OK10") + _pairs(medians, "MM", "OK50")
    yield "Mean-max is below orthogonal", by_pair, below

    error = bias.assign(error=bias.fractional_bias.abs(), estimator=bias.strategy.str[-2:])
    constant = error.strategy.str.startswith("Constant")
    stationary, splines = (
        error[rows & (error.sector != "omni")].groupby(["sector", "estimator"]).error.median()
        for rows in (constant, ~constant)
    )
    worse = list((stationary - splines).dropna() > 0)
    yield "Stationary fits are worse in octants", "octants × estimators, by median |bias|", worse

    by_case = error[error.sector == "omni"].groupby("case").error.median()
    hardest = by_case.nlargest(3).index if len(by_case) > 3 else []
    found = [case in hardest for case in (10, 11, 12) if case in by_case.index and len(hardest)]
    yield "Cases 10-12 are the hardest for omni", "cases among the worst three, by |bias|", found


def findings(bias: pd.DataFrame, regressions: pd.DataFrame) -> pd.DataFrame:
    """Each of the paper's findings, and in how many of its comparisons it holds here.

    A count shows the sign of an effect. The t-statistic beside it shows whether it matters.
    """
    rows = [
        (ratio, finding, sum(outcomes), len(outcomes), comparisons, _TERM_OF.get(finding, ""))
        for ratio in PERIOD_RATIOS
        for finding, comparisons, outcomes in _checks(bias[bias.period_ratio == ratio])
        if outcomes
    ]
    columns = ["period_ratio", "finding", "holds", "of", "comparisons", "term"]
    omni = regressions.query("sector == 'omni' and cases == 'all'")
    return pd.DataFrame(rows, columns=columns).merge(
        omni.drop(columns=["sector", "cases"]), "left", ["period_ratio", "term"]
    )


def effort(fits: pd.DataFrame) -> pd.DataFrame:
    """What could not be fitted, for each model and each set of storms that it is fitted to."""
    totals: dict[str, Any] = {
        "samples": ("fitted", "size"),
        "samples_not_fitted": ("fitted", lambda fitted: (fitted == 0).sum()),
        "resamples_failed": ("failed", "sum"),
        "penalties_at_edge": ("at_edge", "sum"),
        "fits": ("fits", "sum"),
        "unconverged": ("unconverged", "sum"),
    }
    return fits.groupby(["model", "sector"], sort=False).agg(**totals).reset_index()


def summarise(bias: pd.DataFrame, fits: pd.DataFrame) -> dict[str, pd.DataFrame]:
    papers = bias[bias.strategy.isin(STRATEGIES)]
    boxes, regressions = quartiles(bias), t_statistics(papers)
    return {
        "quartiles": boxes,
        "agreement": agreement(boxes),
        "t_statistics": regressions,
        "findings": findings(papers, regressions),
        "effort": effort(fits),
    }


def _stated_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("period_ratio", key=lambda ratio: ratio != STATED_RATIO, kind="stable")


def describe(tables: dict[str, pd.DataFrame]) -> str:
    """The main results, for the terminal."""
    omni = tables["quartiles"].query("sector == 'omni' and cases == 'all'")
    medians = pd.DataFrame(
        {
            f"at {ratio}×": own.set_index("strategy")["median"]
            for ratio, own in _stated_first(omni).groupby("period_ratio", sort=False)
        }
    ).assign(published=omni.groupby("strategy").published_median.first())
    totals = tables["effort"].sum(numeric_only=True)
    lines = [
        "Median fractional bias of the omni value. The published one is over all 16 cases, at "
        f"a stated {STATED_RATIO} times the sample's period.",
        medians.to_string(float_format="{:+.3f}".format, index_names=False, na_rep="-"),
        "",
        *(
            f"Sector {row.sector}, at {row.period_ratio}×: our medians are {row.rms_gap:.3f} from "
            f"the published (root mean square). A constant guess: {row.rms_gap_of_constant:.3f}."
            for row in _stated_first(tables["agreement"].query("cases == 'all'")).itertuples()
        ),
        "",
        *(
            f"{row.finding}, at {row.period_ratio}×: {row.holds} of {row.of} {row.comparisons}"
            + ("." if pd.isna(row.t) else f"; t = {row.t:.1f}, published {row.published_t:.1f}.")
            for row in _stated_first(tables["findings"]).itertuples()
        ),
        "",
        f"{totals.fits:,} penalised fits, of which {totals.unconverged:,} did not converge. "
        f"Too few storms: {totals.samples_not_fitted:,} fits of a sample, "
        f"and {totals.resamples_failed:,} resamples.",
    ]
    return "\n".join(lines)
