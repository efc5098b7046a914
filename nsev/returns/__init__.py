"""From fitted parameters to return values, sets of sector values and decisions."""

from nsev.rates.exceedance import ExceedanceRate
from nsev.returns.decision import DesignLife
from nsev.returns.estimators import Bias, compare_estimators, estimator_bias

__all__ = ["Bias", "DesignLife", "ExceedanceRate", "compare_estimators", "estimator_bias"]
