"""What a model depends on: its covariates, the cells that they span, and regions of those."""

from nsev.covariates.cells import Cells, Region
from nsev.covariates.domain import Domain, observe
from nsev.covariates.kinds import COVARIATES, Covariate, covariate_named

__all__ = ["COVARIATES", "Cells", "Covariate", "Domain", "Region", "covariate_named", "observe"]
