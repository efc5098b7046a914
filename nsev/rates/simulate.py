"""Storms from a known model, and that model's true return values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from nsev.core.arrays import Floats
from nsev.core.records import MAX_STORMS, Storms
from nsev.core.reprs import short_repr
from nsev.core.sectors import FULL_CIRCLE, OMNI, midpoints
from nsev.core.seeds import DEFAULT_SEED, Stage, stream
from nsev.errors import SettingsError
from nsev.models.covariates import Cells, Region
from nsev.models.families import pareto
from nsev.models.families.pareto import Curves
from nsev.rates.periods import yearly_rate
from nsev.rates.populations import GriddedDraws, Population
from nsev.settings.analysis import Settings
from nsev.settings.declare import number, parse_setting, whole
from nsev.settings.parsers import tabulate

Curve = float | Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class StormModel:
    """Poisson storms with generalised Pareto excesses over a threshold.

    Parameters
    ----------
    rate : float or callable
        Storms a year, spread evenly; or a function of direction that gives storms a year and
        degree.
    scale, shape, threshold : float or callable
        Each is a number, or a function of direction.
    cells : int
        The parameters are constant within each of so many equal cells of direction.
    """

    rate: Curve
    scale: Curve
    shape: Curve
    threshold: Curve = 0.0
    cells: int = 1440

    def __post_init__(self) -> None:
        parse_setting("cells", self.cells, whole(1, 100_000))
        try:
            curves = self._curves(midpoints(self.cells))
        except (TypeError, ValueError) as error:
            raise SettingsError(
                f"Each parameter must be a number or a function: {error}."
            ) from None
        if curves.scale.min() <= 0 or curves.rate.min() < 0 or curves.rate.max() == 0:
            raise SettingsError(
                "The model has no storms to give. Make the scale positive in every direction, "
                "and the rate positive in some and negative in none."
            )

    def simulate(
        self, years: float | None = None, *, count: int | None = None, seed: int = DEFAULT_SEED
    ) -> Storms:
        """Simulate storm peaks.

        Parameters
        ----------
        years : float, optional
            The length of the record.
        count : int, optional
            In place of `years`: exactly so many storms, in the years that they take.
        seed : int
            The same seed gives the same storms.
        """
        if (years is None) == (count is None):
            raise SettingsError("Give either the years to simulate or the count of storms.")
        rng = stream(Settings(seed=seed).seed, Stage.SIMULATION)
        cells = (model := self._gridded()).cells
        every, extent = cells.within(Region())
        threshold, density, scale, shape = (curve[0] for curve in model.curves(every))
        density, yearly = density * extent, density @ extent
        if count is None:
            years = parse_setting("years", years, number(0, MAX_STORMS / yearly))
            count = int(rng.poisson(yearly * years))
        else:
            years = parse_setting("count", count, whole(1, MAX_STORMS)) / yearly
        cell = rng.choice(len(cells), count, p=density / density.sum())
        excess = pareto.inverse_survival(1 - rng.random(count), scale[cell], shape[cell])
        width = FULL_CIRCLE / cells.directions
        direction = (cell // len(cells.years) % cells.directions + rng.random(count)) * width
        return Storms(direction=direction, value=threshold[cell] + excess, years=float(years))

    def return_values(
        self,
        periods: Sequence[float] | None = None,
        sectors: int | Sequence[float] | None = None,
        *,
        period_definition: str | None = None,
    ) -> pd.DataFrame:
        """The true `value` for each `sector` and `period`; NaN where it is under the threshold.

        Parameters
        ----------
        periods : list of float
            Return periods in years.
        sectors : int or list of float
            A count of equal sectors, or their edges in degrees.
        period_definition : {"recurrence", "annual_maximum"}
            Whether the T-year value is exceeded once in T years on average, or in one year in T.
        """
        wanted = Settings.from_mapping(
            {"periods": periods, "sectors": sectors, "period_definition": period_definition}
        )
        model, rows = self._gridded(), []
        for sector in (OMNI, *wanted.split):
            rate = model.modelled_rate(Region(sector))
            for period in wanted.periods:
                level = rate.levels(yearly_rate(period, wanted.period_definition))[0]
                rows.append((sector.label, period, level))
        return pd.DataFrame(rows, columns=["sector", "period", "value"])

    def __repr__(self) -> str:
        return short_repr(self)

    def _gridded(self) -> GriddedDraws:
        storms = Population("", lambda points, _: self._curves(points["direction"]))
        return GriddedDraws([storms], 1, Cells(self.cells))

    def _curves(self, direction: Floats) -> Curves:
        def at(curve: Curve) -> Floats:
            return tabulate(curve if callable(curve) else lambda _: curve, direction)[None]

        rate = at(self.rate) / (1 if callable(self.rate) else FULL_CIRCLE)
        return Curves(at(self.threshold), rate, at(self.scale), at(self.shape))


@dataclass(frozen=True, kw_only=True, repr=False)
class FittedStorms(StormModel):
    """A fit with seasons, or with two kinds of storm.

    Its parameters are means over the year. Its storms and return values are those of the `whole`.
    """

    whole: GriddedDraws = field(repr=False)

    def _gridded(self) -> GriddedDraws:
        return self.whole
