"""One class for each way to fit the tail. Importing its module makes it known by its method."""

from nsev.models.tails import constant, cross_validated, evidence  # noqa: F401
from nsev.models.tails.protocol import Excesses, Fitter, Site, Tail, TailFit

__all__ = ["Excesses", "Fitter", "Site", "Tail", "TailFit"]
