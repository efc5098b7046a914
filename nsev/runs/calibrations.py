"""The calibrations of a batch.

Measurements that several sites share are paired with one of them, and that calibration serves all.
Pairing them with each would give every site the waves of the instrument's own place.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from nsev import readers
from nsev.calibration import Calibration
from nsev.calibration.measurements import calibrate_to, existing, read_measured
from nsev.calibration.pairing import pair
from nsev.calibration.remarks import kilometres_apart
from nsev.calibration.result import require_uncalibrated
from nsev.core import notices
from nsev.core.notices import Notice
from nsev.core.positions import parse_position
from nsev.core.records import Series, Storms
from nsev.errors import InputError, SettingsError
from nsev.readers.formats.netcdf import LockedError
from nsev.runs.inputs import Inputs
from nsev.runs.plan import Measurements, Plan, Site
from nsev.runs.tasks import fingerprint
from nsev.settings.calibration import CalibrationOptions

EACH = "each"
# Every job of a run reads this many at most, to find the place of the measurements.
MOST_SEARCHED = 100
# Places whose unexplained variances are within this ratio agree equally well.
_ALIKE = 1.1
_SAME_HEIGHTS = 1.02

# A place's name, and how to read its record.
Place = tuple[str, Callable[[], Series | Storms]]


@dataclass(frozen=True)
class OwnCalibration:
    """A site's own measurements, which its task pairs with it."""

    files: Inputs
    options: CalibrationOptions

    def apply(self, record: Any) -> Series:
        require_uncalibrated(record)
        measured = read_measured(list(self.files.paths), self.options)
        self.files.check_unchanged()
        return calibrate_to(record, measured, self.options).apply(record)


@dataclass(frozen=True)
class SharedCalibration:
    """One that is made already. Only its numbers enter a task's stamp."""

    stamp: str
    calibration: Calibration = field(compare=False)

    @classmethod
    def of(cls, calibration: Calibration) -> "SharedCalibration":
        return cls(fingerprint(calibration.step.results), calibration)

    def apply(self, record: Any) -> Series:
        return self.calibration.apply(record)


Calibrator = OwnCalibration | SharedCalibration | None


def calibrators(plan: Plan, sites: Sequence[Site]) -> Callable[[Site], Calibrator]:
    """What calibrates each of these sites. One that is shared is made when it is first needed."""
    users = Counter(site.measurements for site in sites)

    @cache
    def calibrator(given: Measurements | None) -> Calibrator:
        if given is None:
            return None
        if ready := _ready(given):
            return ready
        if given.site == EACH or (given.site is None and users[given] == 1):
            return OwnCalibration(Inputs.of(given.paths), given.options)
        sharing = [site for site in sites if site.measurements == given]
        for site in sharing:
            if {*map(Path.resolve, site.paths)} & {*map(Path.resolve, given.paths)}:
                raise SettingsError(
                    f"The measurements are also the input of the site {site.name}. Give inputs a "
                    "pattern that leaves them out."
                )
        among = sharing if given.site is None else [s for s in sites if s.name == given.site]
        if not among:
            raise SettingsError(
                f"calibration_site cannot be {given.site!r}: give the name of a site, such as "
                f"{sharing[0].name!r}."
            )
        places = [(s.name, partial(readers.read, s.paths, **s.reading.as_dict())) for s in among]
        name, made = _made_at(lambda: places, len(places), given)
        has_folder = plan.format == "csv" and any(site.name == name for site in sharing)
        return SharedCalibration.of(
            replace(made, saved_in=str(plan.out / name) if has_folder else None)
        )

    return lambda site: calibrator(site.measurements)


def grid_calibrator(site: Site, points: Callable[[], Iterable[Place]], size: int) -> Calibrator:
    """That of a whole grid, from its point nearest to the measurements."""
    if (given := site.measurements) is None:
        return None
    if ready := _ready(given):
        return ready
    position = read_measured(given.paths, given.options).source.site.position
    if given.site is not None:
        position = parse_position(given.site)
        if position is None:
            raise SettingsError(
                f"calibration_site cannot be {given.site!r}: for a grid, give the latitude and "
                'longitude of the measurements, as in "56.5, 3.2".'
            )
    if position is None:
        return SharedCalibration.of(_made_at(points, size, given)[1])
    reading = site.reading.changed(latitude=position[0], longitude=position[1])
    name = "the point nearest to {:g}, {:g}".format(*reading.site or ())
    nearest = [(name, partial(readers.read, site.paths, **reading.as_dict()))]
    return SharedCalibration.of(_made_at(lambda: nearest, 1, given)[1])


def _ready(given: Measurements) -> SharedCalibration | None:
    if (found := existing(given.paths)) is None:
        return None
    given.options.refuse("with a calibration that is already made")
    if given.site is not None:
        raise SettingsError("calibration_site has no use with a calibration that is already made.")
    return SharedCalibration.of(found)


class _Agreement(NamedTuple):
    kilometres: float | None
    unexplained: float
    ratio: float
    name: str


def _made_at(
    places: Callable[[], Iterable[Place]], count: int, given: Measurements
) -> tuple[str, Calibration]:
    """The name of the place of the measurements, and the calibration there."""
    measured, said = read_measured(given.paths, given.options), []
    with notices.collected():  # each site has its own say
        name = next(iter(places()))[0]
        if count > 1:
            best = _best_place(places(), count, measured, given.options)
            name = best.name
            if best.kilometres is None:
                text = f"The measurements were taken to be at {name}, with which they agree best."
                advice = "State their place with calibration_site."
                said.append(list(Notice("input.calibration.site", "warning", text, advice)))
        hindcast: Any = next(read for each, read in places() if each == name)()
    require_uncalibrated(hindcast)
    step = calibrate_to(hindcast, measured, given.options).step
    found = {"site": name, "notices": [*step.results["notices"], *said]}
    return name, Calibration(replace(step, results={**step.results, **found}))


def _best_place(
    places: Iterable[Place], count: int, measured: Series, options: CalibrationOptions
) -> _Agreement:
    """The nearest, or without positions the one that follows the measurements best."""
    remedy = (
        'Give calibration_site the name of their site, or in a grid their "latitude, longitude". '
        f'To pair them with every site in turn, give calibration_site = "{EACH}".'
    )
    if count > MOST_SEARCHED:
        raise SettingsError(
            f"{count:,} places are too many to search for that of the measurements: the limit is "
            f"{MOST_SEARCHED}. {remedy}"
        )
    found, reason = [], ""
    for name, read in places:
        try:
            found.append(_agreement(name, read(), measured, options))
        except LockedError:
            raise
        except InputError as error:
            reason = reason or f" At {name}: {error}"
    if not found:
        raise InputError(f"The measurements can be paired with no site.{reason}")
    if all(each.kilometres is not None for each in found):
        return min(found)
    best = min(found, key=lambda each: each.unexplained)
    for other in found:
        alike = other.unexplained <= _ALIKE * best.unexplained + 1e-4
        if alike and not 1 / _SAME_HEIGHTS < other.ratio / best.ratio < _SAME_HEIGHTS:
            raise SettingsError(
                f"The measurements follow {best.name} and {other.name} equally well, but the "
                f"heights at those differ by {abs(other.ratio / best.ratio - 1):.0%}. {remedy}"
            )
    return best._replace(kilometres=None)


def _agreement(name: str, record: Any, measured: Series, options: CalibrationOptions) -> _Agreement:
    require_uncalibrated(record)
    pairs = pair(record, measured, options.clock_shift, options.calibration_hours)
    away = kilometres_apart(record.source, measured.source)
    ratio = float(pairs.measured.mean() / pairs.hindcast.mean())
    return _Agreement(away, 1 - pairs.correlation * abs(pairs.correlation), ratio, name)
