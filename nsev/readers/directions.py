"""Directions in any convention and unit, to degrees "coming from"."""

import re
from collections.abc import Iterable

import numpy as np

from nsev.core.arrays import Floats
from nsev.core.notices import note, warn
from nsev.core.sectors import wrap
from nsev.errors import InputError
from nsev.readers.cells import Loaded, read_numbers
from nsev.readers.names.meanings import key, meaning, plain
from nsev.readers.names.products import recognised
from nsev.readers.screening.flags import without_rejected
from nsev.readers.screening.values import is_code
from nsev.readers.table import Column, Table, counted, printable

SPOKEN = {
    "from": "coming from",
    "to": "going to, and were turned by 180°",
    "cartesian": "cartesian (going to, anticlockwise from east), and were converted",
}

# "From" and "to" that say where the angle is measured from, and not where the waves go.
_DATUM = re.compile(
    r"(from|to) (the )?((true|grid|magnetic|geographic\w*|due) )?(north|east|n|e|x)\b"
    r"|(relative|respect|referenced|referred|according|due|refers?|corresponding) to"
    r"|(from )?\d+ (deg\w* )?to \d+|from (the )?(\w+ ){0,2}(spectr|model|moment|buoy|data)\w*"
    r"|(derived|computed|calculated|estimated|converted|obtained|taken|measured) from"
    r"|not (\w+ ){0,2}(from|to|towards?)\b"
)
_MOTION = r"(com(e|es|ing)|go|goes|going|travel\w*|propagat\w*|heading|mov\w+|blow\w*|arriv\w+)"
_PHRASES = {
    "from": rf"{_MOTION} from|from which|from direction|procedencia|provenance"
    r"|(nautical|meteorological) convention|(convention|directions?)( is| are)? "
    r"(from|nautical|meteorological)$",
    "to": rf"{_MOTION} (to|towards?)\b|(convention|directions?)( \w+){{0,3}} towards?\b"
    r"|to which|to direction|hacia"
    r"|(directions?|dir) of (wave )?(propagation|travel)|(propagation|travel) (direction|angle)"
    r"|oceanographic\w* convention|(convention|directions?)( is| are)? (to|oceanographic\w*)$",
    "cartesian": r"cartesian (convention|direction)|(convention|directions?) cartesian",
}
# In a column's own name or unit, one word is enough.
_WORDS = {
    "from": r"\b(from|nautical|meteorological)\b",
    "to": r"\b(towards?|going|oceanographic\w*)\b|\bto( (deg\w*|clockwise|cw|true|t?n|\d+m?))*$"
    r"|\bto dir",
    "cartesian": r"\bcart(esian)?\b",
}
_ANTICLOCKWISE = re.compile(
    r"(anti|counter) ?clockwise|\bccw\b|(cw|clockwise) from (the )?east"
    r"|(mathematical|trigonometric) (convention|angle|direction)|(from|to) (the |positive )*x axis"
)
_MEDIA = {"wave": r"wave|oleaje", "wind": r"wind(?! ?(sea|wave))|viento", "current": r"current"}
_ATTRIBUTES = "convention comment note description direction_reference reference_datum"
_MAGNETIC = re.compile(r"magnetic(?!.(decl|var|dev|corr))|(\b|_)mag\b")
_ATTRIBUTE = re.compile(r"direction(al)?_convention:", re.IGNORECASE)
_WILD_SHARE = 0.2
_SAY_WHICH = "Say which it is with --convention."


def _find_convention(table: Table, column: Column, given: str | None) -> str:
    """From the flag, the column's own words, the text above the table, or the product."""
    stated, *prose = (str(column.attributes.get(name, "")) for name in _ATTRIBUTES.split())
    own = _said([column.name, column.unit, column.description, stated], briefly=True)
    attribute = [line for line in table.preamble if _ATTRIBUTE.match(line)]
    standard = column.standard_name
    evidence = [
        (_said(attribute, briefly=False), "the file's attributes say so"),
        (_said([standard], briefly=True), f"its standard name is {standard}"),
        (own or _said(prose, briefly=False), "its label says so"),
        (_said(_remarks_on(table, column), briefly=False), "the file's header says so"),
    ]
    evidence = [(found, why) for found, why in evidence if found]
    if any("cartesian" in found for found, _ in evidence):  # which is a kind of "going to"
        evidence = [(found, why) for found, why in evidence if found != {"to"}]
    products = recognised(table.columns, table.preamble)
    for it in [
        it for it in products if it.directions and re.fullmatch(it.directions, key(column.name))
    ][:1]:
        if it.mislabelled:
            evidence = [({it.convention}, f"{it.name} gives them so, whatever its labels say")]
        elif not (it.doubt and evidence):
            evidence.append((set(it.convention.split()), it.doubt or f"{it.name} gives them so"))
            if it.doubt and given is None and " " not in it.convention:
                doubt = f"Check the convention of {column.name}, taken as {it.convention!r}."
                warn("input.doubtful_convention", f"{doubt} {it.doubt}.", _SAY_WHICH)
    found, why = evidence[0] if evidence else (set(), "")
    if given is not None:
        if found and given not in found:
            warn(
                "input.overruled_convention",
                f"--convention {given} overrules the file, where {column.name} is "
                f"{' or '.join(sorted(found))}: {why}.",
            )
        found, why = {given}, "--convention says so"
    elif len(found) > 1:
        raise InputError(
            f"{table.label} does not make clear whether {column.name} is "
            f"{' or '.join(map(repr, sorted(found)))}: {why}. {_SAY_WHICH}"
        )
    elif not found:
        found = {"to" if meaning(column).medium == "current" else "from"}
        why = "assumed, since that is usual and the file does not say (--convention changes it)"
    elif against := [(said, why) for said, why in evidence if found.isdisjoint(said)]:
        warn(
            "input.doubtful_convention",
            f"The convention of {column.name} was taken as {min(found)!r}, since {why}, "
            f"but it may be {min(against[0][0])!r}: {against[0][1]}.",
            _SAY_WHICH,
        )
    (convention,) = found
    told = f"Directions in {column.name} are {SPOKEN[convention]}: {printable(why, 200)}."
    note("input.convention", told, "analyst" if given or evidence else "client")
    labels = [f"{column.name} {column.unit}", column.description, stated, *prose]
    texts = map(str.lower, [*labels, *_remarks_on(table, column)])
    if any(_MAGNETIC.search(text) and not re.search("true|corrected", text) for text in texts):
        warn(
            "input.magnetic_north",
            f"{column.name} is measured from magnetic north, and so are the sectors.",
        )
    return convention


def _said(texts: Iterable[str], *, briefly: bool) -> set[str]:
    found = set()
    for text in texts:
        text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain(text[:2000]))
        text = re.sub(r"[:=]\W*(from|to)\b(?! *(\d|the|true|north))", r" coming \1", text.lower())
        text = " ".join(re.findall(r"[a-z0-9]+", text))
        # In "coming from north", "from" is not a datum.
        text = re.sub(rf"({_MOTION} (from|to)) ", r"\1 it ", text)
        mathematical = _ANTICLOCKWISE.search(text)
        text = " ".join(_DATUM.sub(" ", text).split())
        said = {name for name, phrase in _PHRASES.items() if re.search(phrase, text)}
        if briefly:
            said |= {name for name, word in _WORDS.items() if re.search(word, text)}
        if "cartesian" in said:
            said.discard("to")
        elif mathematical:
            said |= {"cartesian", "from"}
        found |= said
    return found


def _remarks_on(table: Table, column: Column) -> list[str]:
    """The clauses above the table that speak of this direction, or of all."""
    medium = meaning(column).medium.replace("wind_or_", "") or "wave"
    others = {other.name.casefold() for other in table.columns if other is not column}
    general, particular = [], []
    for line in table.preamble:
        subject = re.match(r"[#%!\s]*([^\s:;=,]*)", line)
        about = subject[1].casefold() if subject else ""
        if about in others and about not in _MEDIA:
            continue
        if not re.search(
            r"direc(?!tional)|convention|\bdir\b|(going|coming).(to|from)", line, re.IGNORECASE
        ):
            continue
        several = sum(bool(re.search(words, line.lower())) for words in _MEDIA.values()) > 1
        for clause in re.split(r"[;,]|\. ", line) if several else [line]:
            media = {name for name, words in _MEDIA.items() if re.search(words, clause.lower())}
            if medium in media:
                particular.append(clause)
            elif not media:
                general.append(clause)
    return particular if _said(particular, briefly=False) else general


def degrees_from(loaded: Loaded, column: Column, codes: Iterable[float]) -> tuple[Floats, str]:
    """With the file's convention. Codes become NaN, but none lies from 0 to 360: 99 is an angle."""
    table, options = loaded.table, loaded.options
    convention = _find_convention(table, column, options.convention)
    angle = without_rejected(loaded, column, read_numbers(loaded, column, compass=True)[0])
    if (outside := (angle < 0) | (angle > 360)).any():
        angle[outside & np.isin(angle, list(codes))] = np.nan
        _blank_codes(table, column, angle)
    angle = _in_degrees(table, column, angle, options.direction_unit)
    if convention != "from":
        angle = angle + 180 if convention == "to" else 270 - angle
    turned = np.flatnonzero((angle < 0) | (angle >= 360))
    angle[turned] = wrap(angle[turned])
    return angle.round(9, out=angle), convention


def _blank_codes(table: Table, column: Column, angle: Floats) -> None:
    wild = np.abs(angle) > 360.5
    turned = wild & (np.abs(angle) <= 540)
    if len(np.unique(angle[turned])) > 10 and is_code(angle[wild & ~turned]).all():
        warn(
            "input.wild_directions",
            f"{column.name} runs on past 360°, which was taken as north again.",
        )
        wild &= ~turned
    odd = wild.copy()
    odd[wild] = ~is_code(angle[wild])
    if odd.any():
        found = (
            f"{column.name} has {counted(odd.sum(), 'number')} beyond 360°, "
            f"such as {angle[odd.argmax()]:g} at {table.place(odd.argmax())}"
        )
        if len(np.unique(angle[odd])) > 2 and odd.sum() > _WILD_SHARE * np.isfinite(angle).sum():
            raise InputError(f"{found}. Name a column of degrees with --direction.")
        warn("input.wild_directions", f"{found}. They count as missing.")
    angle[wild] = np.nan
    # Where directions run from -180, -99 is one of them unless it is far too common.
    negative = angle[angle < 0]
    coded = is_code(negative) | (negative == -1)
    only_codes = coded.all() and (np.nanmax(angle, initial=0) > 180 or len(negative) > 2)
    for code, count in zip(*np.unique(negative[coded], return_counts=True), strict=True):
        if only_codes or count > 5 + 3 * np.count_nonzero(np.abs(negative[~coded] - code) <= 5):
            angle[angle == code] = np.nan


def _in_degrees(table: Table, column: Column, angle: Floats, unit: str | None) -> Floats:
    top = max(np.fmax.reduce(angle, initial=0), -np.fmin.reduce(angle, initial=0))
    known = angle[np.isfinite(angle)] if top <= 36 else angle
    small = 0 < top <= 2 * np.pi + 0.02
    if unit is None and column.unit.lower().startswith("rad") and small:
        warn("input.radians", f"{column.name} is in radians, and was converted to degrees.")
        unit = "radians"
    if unit == "radians":
        if top > 2 * np.pi + 0.02:
            raise InputError(f"{column.name} reaches {top:g}: not radians. Drop --direction-unit.")
        return np.degrees(angle)
    if unit is None and small and (known % 1).any() and len(np.unique(known)) > 2:
        raise InputError(
            f"No direction in {column.name} of {table.label} is beyond {top:.3g}, so they look "
            "like radians. Say which they are with --direction-unit radians|degrees."
        )
    if unit is None and top <= 36 and len(known) > 500:
        found = f"No direction in {column.name} is beyond {top:g}."
        if len(np.unique(known)) > 2:
            advice = "Multiply tens of degrees by 10, or else give --direction-unit degrees."
            warn("input.tens_of_degrees", found, advice)
        else:
            warn("input.small_directions", f"{found} Check that they are degrees.")
    return angle
