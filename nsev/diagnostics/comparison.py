from nsev.diagnostics.observed import sector_maxima
from nsev.diagnostics.views import edges_of

__all__ = ["edges_of", "sector_maxima"]
