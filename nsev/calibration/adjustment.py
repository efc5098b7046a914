"""What a height factor, and each draw's own calibration, do to the draws of a fit."""

from dataclasses import dataclass

from scipy.special import exprel

from nsev.calibration.relation import Departures
from nsev.core.arrays import Floats, Ints
from nsev.core.seeds import Stage, stream
from nsev.models.families.pareto import Curves

# A tail is made to follow a curve exactly at its threshold, and at the height that a share of
# exp(−this) of its storms exceed: about the 100-year value.
_RARITY = 7.0


def times(curves: Curves, factor: float) -> Curves:
    """A generalised Pareto tail times a factor is again one."""
    if factor == 1:
        return curves
    return curves._replace(threshold=curves.threshold * factor, scale=curves.scale * factor)


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The fit is of the calibrated record. `departures` has a row for each of its draws."""

    factor: float = 1.0
    departures: Departures | None = None

    @classmethod
    def of(
        cls, factor: float, resamples: Departures | None, seed: int, draws: Ints
    ) -> "Adjustment":
        """A draw's calibration depends only on its number. Number 0 is the record's own."""
        if resamples is None or not draws.all():
            return cls(factor)
        order = stream(seed, Stage.CALIBRATION, 2).permutation(len(resamples))
        return cls(factor, resamples.take(order[draws % len(order)]))

    def curves(self, curves: Curves, direction: Floats, rows: slice = slice(None)) -> Curves:
        """From curves whose last axes are (draws, points). The shape and the rate stay."""
        if self.departures is None:
            return times(curves, self.factor)
        departures, reach = self.departures.take(rows), _RARITY * exprel(curves.shape * _RARITY)
        threshold, rare = (
            height * departures.ratio(height, direction)
            for height in (curves.threshold, curves.threshold + curves.scale * reach)
        )
        moved = curves._replace(threshold=threshold, scale=(rare - threshold) / reach)
        return times(moved, self.factor)

    def ratios(self, peaks: Floats, direction: Floats, rows: slice) -> Floats:
        """(draws, storms): what each draw makes of peaks that already have the height factor."""
        assert self.departures is not None
        return self.departures.take(rows).ratio(peaks / self.factor, direction)
