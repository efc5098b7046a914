"""Strategies for the tail: `evidence`, and those of Tendijck et al. (2024) by their names."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, NoReturn

from nsev.errors import SettingsError
from nsev.settings.declare import choice, number, whole

FORMS = {"SK": "standard", "OK": "orthogonal", "MM": "mean_max"}
DEFAULT_KAPPA = {"standard": 10.0, "orthogonal": 10.0, "mean_max": 1.0}
_NUMBER = r"\d+(?:\.\d+)?"
_PAPERS_NAME = re.compile(
    rf"(?P<form>SK|OK|MM)(?P<kappa>{_NUMBER}|GRID)?_CV(?P<cv>\d+(?:X\d+)?)"
    r"|CONSTANT(?P<constant>0(?:\.\d+)?)?"
)
_WITH_ESTIMATOR = re.compile(r"(?P<name>.*?)(?:_(?P<estimator>MQ|QM|MEDIAN))?", re.DOTALL)


class Folds(NamedTuple):
    """Random folds, drawn afresh `repeats` times."""

    folds: int
    repeats: int = 1

    def __str__(self) -> str:
        return f"{self.folds}x{self.repeats}"


@dataclass(frozen=True)
class SavedSplitter:
    """Stands for a user's splitter in a saved analysis, which keeps only what it produced."""

    description: str

    def __repr__(self) -> str:
        return self.description

    def split(self, *_: Any, **__: Any) -> NoReturn:
        raise SettingsError(
            f"The splitter {self.description} was not saved with the analysis. "
            "To fit again, pass it as cv=."
        )


@dataclass(frozen=True)
class Strategy:
    """How the tail is fitted, and how to say so. `method` names its class in `models.tails`.

    `constant` is the auxiliary probability of a stationary fit.
    """

    method: str
    summary: str  # a phrase
    description: str  # a few sentences
    interval_note: str = ""
    replicates: str = "resamples"  # the word for the fits behind the intervals
    form: str = "orthogonal"
    kappa: float | str = 10.0
    cv: Any = Folds(10)  # noqa: RUF009
    constant: float | None = None
    estimator: str = "QM"

    @property
    def evidence(self) -> bool:
        return self.method == "evidence"

    @property
    def method_of_paper(self) -> bool:
        return self.method in (_CROSS_VALIDATED.method, _CONSTANT.method)

    @property
    def name(self) -> str:
        """That of the method itself, whichever settings made it."""
        if not self.method_of_paper:
            return self.method
        if self.constant is not None:
            return f"Constant{self.constant:g}"
        form = next(short for short, form in FORMS.items() if form == self.form)
        kappa = self.kappa if isinstance(self.kappa, str) else f"{self.kappa:g}"
        return f"{form}{kappa}_CV{_folds_name(self.cv)}".replace("MM1_", "MM_")


_BOOTSTRAP_NOTE = (
    "The interval can reach under the largest value seen, since a third of the resamples leave "
    "that storm out."
)
_CROSS_VALIDATED = Strategy(
    "cross_validated",
    "penalised likelihood with cross-validation and a bootstrap, as in Tendijck et al. (2024)",
    "The tail is fitted by penalised likelihood, and cross-validation chooses how smooth it is. "
    "Each resample of the storms repeats that choice, and the fit of threshold, rate and tail.",
    _BOOTSTRAP_NOTE,
)
_CONSTANT = Strategy(
    "constant",
    "one tail for all directions, with a bootstrap, as in Tendijck et al. (2024)",
    "One tail serves all directions. It is fitted by maximum likelihood to the excesses above the "
    "quantile in the strategy’s name. Each resample of the storms repeats the whole fit.",
    _BOOTSTRAP_NOTE,
)
# The strategies that go by the name of their method. A new one needs an entry here, and its class.
NAMED = [
    Strategy(
        "evidence",
        "Bayesian, nsev’s own",
        "The tail is Bayesian, and each degree of smoothness counts as far as the storms support "
        "it. Each draw refits the threshold and the rate to a resample of the storms, and takes "
        "one tail from the posterior of all the storms above that threshold.",
        replicates="draws",
        form="log_orthogonal",
        estimator="median",
    ),
]


def _folds_name(cv: Any) -> str:
    if not isinstance(cv, Folds):
        return "custom"
    usual_repeats = 50 if cv.folds == 2 else 1
    return str(cv.folds if cv.repeats == usual_repeats else cv)


parse_estimator = choice("median", "QM", "MQ")


def parse_kappa(given: Any) -> float | str:
    return "grid" if str(given).lower() == "grid" else float(number(0)(given))


def parse_cv(given: Any) -> Any:
    """Folds from `10`, `"2x50"` or `(2, 50)`; a scikit-learn splitter stays as it is."""
    if hasattr(given, "split") and not isinstance(given, str):
        return given
    parts = given if isinstance(given, tuple | list) else str(given).lower().split("x")
    try:
        folds, *repeats = parts
        return Folds(whole(2, 1000)(folds), *map(whole(1, 1000), repeats))
    except (TypeError, ValueError):
        raise ValueError(
            "give 2 to 1,000 folds, folds and repeats such as 2x50, or a scikit-learn splitter"
        ) from None


def parse_strategy(name: str) -> Strategy:
    parts = _WITH_ESTIMATOR.fullmatch(str(name).strip().upper())
    assert parts is not None
    named = {strategy.method.upper(): strategy for strategy in NAMED}
    strategy = named.get(parts["name"]) or _of_paper(parts["name"])
    if strategy is None:
        raise SettingsError(
            f"There is no strategy {name!r}. Give evidence; or a form (OK10, OK50, MM, SK10, "
            "OKgrid) and a cross-validation (CV10, CV2, CV5x4), as in OK10_CV10; or Constant0 or "
            "Constant0.9."
        )
    return replace(strategy, estimator=parse_estimator(parts["estimator"] or strategy.estimator))


def _of_paper(name: str) -> Strategy | None:
    if (match := _PAPERS_NAME.fullmatch(name)) is None:
        return None
    if match["form"] is None:
        return replace(_CONSTANT, constant=float(match["constant"] or 0))
    form = FORMS[match["form"]]
    cv = Folds(2, 50) if match["cv"] == "2" else parse_cv(match["cv"])
    kappa = parse_kappa(match["kappa"] or DEFAULT_KAPPA[form])
    return replace(_CROSS_VALIDATED, form=form, kappa=kappa, cv=cv)


def strategy_name(given: Any) -> str:
    parse_strategy(given)
    return str(given).strip()
