"""Strategies for the tail: `evidence`, and those of Tendijck et al. (2024) by their names."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

from nsev.errors import SettingsError
from nsev.settings.declare import choice, number, whole

FORMS = {"SK": "standard", "OK": "orthogonal", "MM": "mean_max"}
DEFAULT_KAPPA = {"standard": 10.0, "orthogonal": 10.0, "mean_max": 1.0}
_NUMBER = r"\d+(?:\.\d+)?"
_NAME = re.compile(
    rf"(?:(?P<form>SK|OK|MM)(?P<kappa>{_NUMBER}|GRID)?_CV(?P<cv>\d+(?:X\d+)?)"
    r"|CONSTANT(?P<constant>0(?:\.\d+)?)?|(?P<evidence>EVIDENCE))(?:_(?P<estimator>MQ|QM|MEDIAN))?"
)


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
    """How the tail is fitted. `constant` is the auxiliary probability of a stationary fit."""

    form: str = "orthogonal"
    kappa: float | str = 10.0
    cv: Any = Folds(10)  # noqa: RUF009
    constant: float | None = None
    estimator: str = "QM"
    evidence: bool = False

    @property
    def replicates(self) -> str:
        """The word for the fits behind the intervals."""
        return "draws" if self.evidence else "resamples"

    @property
    def name(self) -> str:
        """That of the method itself, whichever settings made it."""
        if self.evidence:
            return "evidence"
        if self.constant is not None:
            return f"Constant{self.constant:g}"
        form = next(short for short, form in FORMS.items() if form == self.form)
        kappa = self.kappa if isinstance(self.kappa, str) else f"{self.kappa:g}"
        return f"{form}{kappa}_CV{_folds_name(self.cv)}".replace("MM1_", "MM_")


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
    match = _NAME.fullmatch(str(name).strip().upper())
    if match is None:
        raise SettingsError(
            f"There is no strategy {name!r}. Give evidence; or a form (OK10, OK50, MM, SK10, "
            "OKgrid) and a cross-validation (CV10, CV2, CV5x4), as in OK10_CV10; or Constant0 or "
            "Constant0.9."
        )
    estimator = parse_estimator(match["estimator"] or ("median" if match["evidence"] else "QM"))
    if match["evidence"]:
        return Strategy("log_orthogonal", estimator=estimator, evidence=True)
    if match["form"] is None:
        return Strategy(constant=float(match["constant"] or 0), estimator=estimator)
    form = FORMS[match["form"]]
    cv = Folds(2, 50) if match["cv"] == "2" else parse_cv(match["cv"])
    return Strategy(form, parse_kappa(match["kappa"] or DEFAULT_KAPPA[form]), cv, None, estimator)


def strategy_name(given: Any) -> str:
    parse_strategy(given)
    return str(given).strip()
