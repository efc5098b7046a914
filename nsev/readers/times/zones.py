"""The time zone that a column's name, or the text above a table, gives for all its times."""

import re

from nsev.core.notices import note
from nsev.core.records import HOUR
from nsev.readers.names.vocabulary import TIME_ZONES
from nsev.readers.table import Table
from nsev.readers.times.columns import Roles

_HOURS = {name: float(hours) for hours, names in TIME_ZONES.items() for name in names.split()}
_ZONE = re.compile(
    rf"(?<![a-z])({'|'.join(_HOURS)}|local|l[sd]?t|[abceim]st|[ce]dt)(?![a-z])"
    r"(?: ?([-+]) ?(\d\d?(?:\.\d+)?)(?::?(\d\d))?)?"
)
_OWN_OFFSET = re.compile(r"\d:\d\d(\.\d+)? ?(z|utc|gmt|[-+]\d\d?:?(\d\d)?)$")


def zone_seconds(table: Table, roles: Roles) -> float:
    """How far the times are ahead of UTC, if their cells do not say so themselves."""
    columns = roles.values()
    if any(_OWN_OFFSET.search(c.sample.lower()) or " since " in c.unit for c in columns):
        return 0
    labels = " ".join(f"{c.name} {c.unit} {c.description} {c.sample}" for c in columns)
    stated = re.findall(r"(?m)^\W*time.?zone\b.*|times are .*", "\n".join(table.preamble).lower())
    zones = [*_ZONE.finditer(labels.lower())] or [*_ZONE.finditer(" ".join(stated[:1]))]
    if not zones:
        return 0
    zone, sign, hours, minutes = max(zones, key=lambda z: bool(z[2]) or z[1] in _HOURS).groups("0")
    ahead = float(sign + hours) + float(sign + minutes) / 60 if sign != "0" else _HOURS.get(zone)
    if ahead is None:
        note("input.time_zone", f"The times stay in {zone.upper()}, which is no one zone.")
    elif ahead:
        note("input.time_zone", f"The times were turned from UTC{ahead:+g} to UTC.", "analyst")
    return HOUR * (ahead or 0)
