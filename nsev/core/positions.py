"""Places on the earth: as text, and the distances between them."""

import math
import re
from itertools import pairwise
from typing import Literal

import numpy as np

from nsev.core.arrays import Floats

Position = tuple[float, float]  # degrees north and east

_EARTH_RADIUS_KM = 6371.0
_AXES = {"lat": ("ns", 90), "lon": ("ew", 360)}
_SPELLINGS = {
    r"(?<![a-z])(?:(n)orth|(s)outh|(e)ast|(w)est)\b": r"\1\2\3\4",
    r"(?<=\d)m ?([\d.]+)s": r"'\1'",
    r"(decimal )?deg(ree)?s?|[º˚]|(?<=\d)d(?![a-z])": "°",
    r"min(ute)?s?|sec(ond)?s?|[′’´″”\"]": "'",
    r"[_()\[\]]": " ",
    "−": "-",
}
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = rf"([a-z]?) *([-+]?){_PART}(?:[°: ]+{_PART}(?:[': ]+{_PART})?)?[°' ]*([a-z]?)"


def parse_degrees(text: str, axis: Literal["lat", "lon"]) -> float:
    """A latitude or a longitude such as `-33.9`, `33:54:00 S` or `S 33° 54'`; or else NaN."""
    text, (hemispheres, limit) = text.lower(), _AXES[axis]
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text)
    if not (found := re.fullmatch(rf"(?:{axis}[a-z]*[ :=.]*)?{_ANGLE}", text.strip())):
        return math.nan
    side = found[1] + found[6]
    parts = [float(part.replace(",", ".")) for part in found.group(3, 4, 5) if part]
    degrees = round(sum(part / 60**place for place, part in enumerate(parts)), 6)
    sexagesimal = all(a.is_integer() and b < 60 for a, b in pairwise(parts))
    if not sexagesimal or side not in ("", *hemispheres) or degrees > limit:
        return math.nan
    return -degrees if found[2] == "-" or side == hemispheres[1] else degrees


def parse_position(text: str) -> Position | None:
    """The position in a text such as `54 N 4 E` or `54.0, 4.0`; None unless it has one reading."""
    readings = set()
    for gap in re.finditer(r"[\s,;/]+|(?<=[NSns])(?=[-\d])", text[:200]):
        one, other = text[: gap.start()], text[gap.end() :]
        readings.add((parse_degrees(one, "lat"), parse_degrees(other, "lon")))
        if re.search(r"lon|(?<![a-z])(e|w|east|west)\b", one, re.IGNORECASE):
            readings.add((parse_degrees(other, "lat"), parse_degrees(one, "lon")))
    found = [reading for reading in readings if not math.isnan(sum(reading))]
    return found[0] if len(found) == 1 else None


def distances(latitude: Floats | float, longitude: Floats | float, site: Position) -> Floats:
    """Along great circles, in km; infinite for a point without a position."""
    north, east = np.radians(latitude), np.radians(longitude)
    site_north, site_east = np.radians(site)
    haversine = (
        np.sin((north - site_north) / 2) ** 2
        + np.cos(north) * np.cos(site_north) * np.sin((east - site_east) / 2) ** 2
    )
    distance = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return np.where(np.abs(latitude) <= 90, np.nan_to_num(distance, nan=np.inf), np.inf)
