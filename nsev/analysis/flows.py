"""The fits of wind and current: their records, with the waves beside them."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from nsev.core import notices
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import WAVE_PERIODS, Series, Storms, at_times
from nsev.core.wind import Profile
from nsev.errors import InputError, SettingsError
from nsev.settings.analysis import Settings
from nsev.settings.declare import flag_of
from nsev.settings.flows import FLOWS, WindSettings
from nsev.settings.reading import ReadOptions

WAVES = "hs"
_USUAL_MINUTES = 60


def with_named_flows(record: Series | Storms, settings: Settings) -> Series | Storms:
    """The record with the wind and current that a fit names, from its files if it lacks them."""
    from nsev.readers.flows import read_flow, with_flows  # late, as only a fit needs the readers

    if not isinstance(record, Series | Storms):
        return record
    options = next((dict(s.options) for s in record.source.steps if s.name == "read"), {})
    named = {name: getattr(settings, name) for name in FLOWS if getattr(settings, name)}
    if named := {k: columns for k, columns in named.items() if list(columns) != options.get(k)}:
        if not (isinstance(record, Series) and record.source.reading.paths):
            raise InputError(
                f"The record has no such {min(named)}. Read it with the series, as in "
                f"nsev.read(..., {min(named)}={','.join(named[min(named)])!r})."
            )
        paths, reading = record.source.reading.resolved_paths, ReadOptions(**options | named)
        flows = {name: read_flow(paths, name, reading).series for name in named}
        said = [notice for flow in flows.values() for notice in flow.source.notices]
        notices.pass_on(said)
        joined = with_flows(replace(record, source=record.source.noting(said)), flows)
        record = sealed(joined) if is_intact(record) else joined
    for name in FLOWS:  # one that came from bare arrays is not yet beside the waves
        flow = flow_of(record, name)
        if isinstance(record, Series) and flow and flow.source.variable not in record.associated:
            record = with_flows(record, {name: flow})
    wind_profile(record, settings)  # so that a height that is lacking is missed before any fit
    return record


def flow_of(record: Series | Storms | None, name: str) -> Series | None:
    """The wind or the current, over the span of the record."""
    if not isinstance(record, Series) or name not in record.further:
        return None
    flow = record.further[name]
    if flow.source.is_wave_height:  # as a series from bare arrays is taken to be
        speed = {"name": f"{name} speed", "symbol": f"{name.capitalize()} speed"}
        source = replace(flow.source, is_wave_height=False, unit="m/s", variable=name, main=speed)
        flow = replace(flow, source=source)
    day = np.timedelta64(1, "D")
    inside = (flow.time > record.time[0] - day) & (flow.time < record.time[-1] + day)
    return flow if inside.all() else flow[inside]


def wind_profile(record: Series | Storms | None, settings: WindSettings) -> Profile | None:
    """None unless there is a wind, and its height is known."""
    wind = flow_of(record, "wind")
    given = [name for name in WindSettings.names() if getattr(settings, name) is not None]
    if wind is None and given:
        raise SettingsError(
            f"{flag_of(given[0])} needs a wind. Fit with --wind COLUMN (wind= in nsev.read)."
        )
    if wind is None:
        return None
    named = next((s.results["height"] for s in wind.source.steps if "height" in s.results), None)
    if (height := settings.wind_height or named) is None:
        if given:
            raise SettingsError(
                f"The name {wind.source.variable} does not say how high the wind is, which "
                f"{flag_of(given[0])} needs. Give --wind-height METRES."
            )
        return None
    if named not in (None, height):  # the other columns' names are then no better
        wind = replace(wind, associated={})
    return Profile(wind, height, 60 * (settings.wind_averaging or _USUAL_MINUTES))


def flow_records(record: Series | Storms, settings: Settings) -> Iterator[tuple[str, Series]]:
    """Each with the wave height, the longest kind of period, and any column that is a covariate."""
    wind_profile(record, settings)
    for name in FLOWS:
        if (flow := flow_of(record, name)) is None:
            continue
        assert isinstance(record, Series)
        main = WAVES if record.source.is_wave_height else record.source.variable
        periods = [kind for kind in WAVE_PERIODS if kind in record.associated][:1]
        names = [*periods, *(key for key in settings.covariates if key in record.associated)]
        columns = {main: record.value} | {key: record.associated[key] for key in names}
        variables = {key: record.source.describe(key if key in names else None) for key in columns}
        yield (
            name,
            replace(
                flow,
                associated={k: at_times(record.time, v, flow.time) for k, v in columns.items()},
                source=replace(
                    flow.source, associated={k: asdict(v) for k, v in variables.items()}
                ),
            ),
        )
