"""What a model depends on: its covariates, the cells that they span, and regions of those."""

from nsev.models.covariates.cells import Cells, Region
from nsev.models.covariates.domain import Domain, observe
from nsev.models.covariates.kinds import COVARIATES, Covariate, covariate_named

__all__ = ["COVARIATES", "Cells", "Covariate", "Domain", "Region", "covariate_named", "observe"]
