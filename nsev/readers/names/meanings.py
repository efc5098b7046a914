"""What a column's name, standard name and description say that it holds."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from nsev.readers.names import vocabulary
from nsev.readers.table import Column

_LONGEST_NAME = 200
_TAGS = {
    word: frozenset(tags.split())
    for tags, words in vocabulary.WORDS.items()
    for word in words.split()
}
# Names such as "sigwaveheight" are cut into known words, the longest first.
_KNOWN_WORD = re.compile("|".join(sorted((w for w in _TAGS if len(w) > 1), key=len, reverse=True)))
_BRACKETS = re.compile(r'[(\[](?:units?=")?([^()\[\]"]*)"?[)\]]')
_UNITS = {
    spelling: unit
    for unit, spellings in vocabulary.UNIT_SPELLINGS.items()
    for spelling in spellings.split()
}
_OTHER_UNIT = re.compile(
    r"(dm|hz|s|secs?|seconds?|h|hrs?|hours?|days?|years?|minutes?|utc|gmt|%|-+|hpa)$"
    r"|\W*(deg|rad|grad)|[°º]|0 ?= ?n|\w+ since ",
    re.IGNORECASE,
)
_SPACING = re.compile(r" |[.*^]+(?=[sh]|-1)")
_PARTITIONS = frozenset({"windsea", "swell"})


@dataclass(frozen=True)
class Meaning:
    """The tags of a name's words. Its other words, the `marks`, tell apart levels and sensors."""

    tags: frozenset[str] = frozenset()
    marks: tuple[str, ...] = ()
    familiar: bool = True  # every word is known
    standard: bool = False  # from a CF standard name

    @property
    def numbers(self) -> tuple[str, ...]:
        return tuple(mark for mark in self.marks if mark.isdigit())

    @property
    def quantity(self) -> str:
        """One of direction, period, height, speed and value; or empty."""
        if "other" in self.tags:
            return ""
        for quantity in ("direction", "period", "height", "speed", "value"):
            if quantity in self.tags:
                return quantity
        return "value" if self.tags == {"peak"} else ""

    @property
    def medium(self) -> str:
        return next((m for m in ("wave", "wind", "current", "wind_or_wave") if m in self.tags), "")

    @property
    def partition(self) -> frozenset[str]:
        return self.tags & _PARTITIONS

    @property
    def is_wave_height(self) -> bool:
        return self.quantity == "height" and bool(self.tags & {"wave", "significant"})


@lru_cache(maxsize=8192)
def meaning(column: Column) -> Meaning:
    """By the product, or else the standard name, the name, or the description."""
    if "flag_meanings" in column.attributes:
        return meaning_of("flag")
    if column.known_as:
        return meaning_of(column.known_as)
    standard, name, described = map(
        meaning_of, (column.standard_name, column.name, column.description)
    )
    if standard.tags:
        extra = name.tags & {"peak", "largest", "second", "flag", *_PARTITIONS}
        extra |= described.tags & {"peak"}
        if not standard.medium:
            extra |= (name.tags | described.tags) & {"wave", "wind", "current"}
        extra |= {"other"} if "flag" in extra else set()
        return Meaning(
            standard.tags | extra, standard.numbers or name.marks, standard.familiar, standard=True
        )
    if "other" in name.tags or (name.quantity and (name.tags != {"peak"} or not described.tags)):
        extra = described.partition
        if name.medium in ("", "wind_or_wave") and described.quantity == name.quantity:
            extra = described.tags
        return Meaning(name.tags | extra, name.marks, name.familiar)
    return Meaning(name.tags | described.tags, name.marks, familiar=False)


@lru_cache(maxsize=4096)
def meaning_of(text: str) -> Meaning:
    text = split_unit(text[:_LONGEST_NAME])[0]
    for phrase, replacement in vocabulary.CASED_PHRASES.items():
        text = re.sub(phrase, replacement, text)
    text = " ".join(words(text))
    for phrase, replacement in vocabulary.PHRASES.items():
        text = re.sub(phrase, replacement, text)
    found = [piece for word in text.split() for piece in pieces(word)]
    tags = frozenset().union(*(_TAGS.get(piece, ()) for piece in found))
    return Meaning(
        tags=tags | {"windsea"} if tags >= {"wave", "wind"} else tags,
        marks=tuple(piece for piece in found if piece not in _TAGS),
        familiar=all(piece in _TAGS for piece in found),
    )


def pieces(word: str) -> list[str]:
    if word in _TAGS:
        return [word]
    known = _KNOWN_WORD.findall(word)
    if "".join(known) == word:
        return known
    runs = re.findall(r"\d+|\D+", word)
    return [piece for run in runs for piece in pieces(run)] if len(runs) > 1 else [word]


def plain(text: str) -> str:
    """Without accents, and with ordinary forms of wide and raised characters."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKD", text.replace("º", "°").replace("ø", "o"))
    return "".join(c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))


def words(text: str) -> list[str]:
    """In lower case, split at punctuation and between the words of camelCase."""
    found = []
    for word in re.findall(r"[^\W_]+", plain(text)):
        whole = word.lower() in _TAGS
        found += [word] if whole else re.split(r"(?<=[a-z])(?=[A-Z])", word)
    return [word.lower() for word in found]


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A name without its unit, letter case and punctuation."""
    return "".join(words(split_unit(name)[0]))


def is_unit(text: str) -> bool:
    return _SPACING.sub("", text).lower() in _UNITS or bool(_OTHER_UNIT.match(text.strip()))


def usual_unit(unit: str) -> str:
    unit = unit.strip("()[] -")
    return _UNITS.get(_SPACING.sub("", unit).lower(), unit)


def split_unit(name: str) -> tuple[str, str]:
    """The name and the unit of `Hs (m)`, `Hs [m]` or `hs_cm`."""
    name = unicodedata.normalize("NFKC", name.replace("º", "°"))
    for group in reversed(list(_BRACKETS.finditer(name))):
        if is_unit(group[1]):
            return (name[: group.start()] + name[group.end() :]).strip(), group[1].strip()
    suffix = re.search(r"[_ /,](m/s|[a-zA-Z]+)$", name)
    if suffix and (suffix[1].lower() in _UNITS or suffix[1].lower() in ("rad", "radians")):
        return name[: suffix.start()], suffix[1]
    return name, ""
