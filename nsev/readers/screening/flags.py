"""Quality flags: which columns hold them, which column each judges, and what they condemn."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import pandas as pd

from nsev.core.arrays import Bools, Floats, Ints
from nsev.core.notices import note, warn
from nsev.readers.cells import Loaded, as_numbers, is_missing, text_of, tidy
from nsev.readers.names.meanings import key, meaning, meaning_of, pieces, split_unit, words
from nsev.readers.names.products import recognised
from nsev.readers.screening.values import is_code
from nsev.readers.table import Column, Table, counted, listed

_GOOD = re.compile(r"good|pass|\bok\b|\bvalid|correct\b|accept")
_BAD = re.compile(
    r"(?<!no.)(?<!not.)(bad|fail|missing|questionable|doubtful|suspect|invalid|reject|erro[rn]"
    r"|(?<!de)spike|out.of.range|stuck|flat.line|poor|(non|mal).?function)|not.(good|ok|valid)"
)
_NEUTRAL = re.compile(r"^not?[ _]|^un(known|checked|spec|eval)|^0$|changed|interpolat|nominal")
_FILLER = re.compile(
    r"q|ind(icator)?|status|primary|code|control|data|agg\w*|record|overall|level|result"
    r"|pass(ed)?|ok|seadatanet|f|is|(is|in)?valid(ity)?|good|bad|suspect"
)
_VERDICT = re.compile(r"(is|in)?valid(ity)?|good|bad|suspect")
_YES_OR_NO = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_MOST_OUTSIDE = 0.05


def flag_columns(table: Table, column: Column) -> list[Column]:
    """The flags of this column, and of whole records."""
    subjects = {c: subject for c in table.columns if (subject := _subject(c)) is not None}
    bare = [flag for flag, subject in subjects.items() if not subject.strip("0123456789 ")]
    before = dict(zip(table.columns[1:], table.columns, strict=False))
    # In a text with "Hs, Flag, Tp, Flag", each judges the column before it.
    follow = len(bare) > 1 and all(before.get(flag, flag) not in subjects for flag in bare)
    keys, it = {key(other.name) for other in table.columns}, meaning(column)

    def judges(flag: Column, subject: str) -> bool:
        if flag.name in str(column.attributes.get("ancillary_variables", "")).split():
            return True
        if flag in bare:
            return before[flag] is column if follow and not flag.attributes else True
        if key(subject) in keys:
            return key(subject) == key(column.name)
        of = meaning_of(subject)
        same = of.quantity == it.quantity != "" and of.marks == it.marks
        return (same and of.tags - {"wave"} <= it.tags) or (
            of.familiar and of.tags == {it.medium or "wave"}
        )

    found = (flag for flag, subject in subjects.items() if judges(flag, subject))
    return [flag for flag in found if flag is not column and "secondary" not in subjects[flag]]


@lru_cache(maxsize=8192)
def _subject(column: Column) -> str | None:
    """What `hs_qc` is the flag of; None for a column that is no flag."""
    said = words(column.known_as or split_unit(column.name)[0])
    is_flag = "flag" in meaning(column).tags or "status" in said
    # Hs_F may be a forecast, and `valid` a time.
    if re.fullmatch(r"-?\d{0,3}(\.0)?|[a-z]{1,12}", column.sample.lower()):
        is_flag |= any(map(_VERDICT.fullmatch, said)) or (len(said) > 1 and "f" in said)
    is_flag |= len(said) > 1 and not {"q", "ind", "indicator"}.isdisjoint(said)
    if text := str(column.attributes.get("flag_meanings", "")).lower():  # perhaps of a data mode
        is_flag = bool(_GOOD.search(text) or _BAD.search(text)) or "flag_masks" in column.attributes
    rest = (p for word in said if not _FILLER.fullmatch(word) for p in pieces(word))
    return " ".join(p for p in rest if "flag" not in meaning_of(p).tags) if is_flag else None


def rejections(loaded: Loaded, column: Column, numbers: Floats) -> Iterator[tuple[str, Bools]]:
    """Which numbers of a column the file itself calls doubtful, bad or missing, and by what."""
    if loaded.options.quality_flags:
        for flags in flag_columns(loaded.table, column):
            yield flags.name, _condemned(loaded, flags, column, numbers)
        if np.isfinite(column.valid_range).any():
            yield "the valid range", _outside_valid_range(loaded, column, numbers)


def without_rejected(loaded: Loaded, column: Column, numbers: Floats) -> Floats:
    for _, bad in rejections(loaded, column, numbers):
        numbers[bad] = np.nan
    return numbers


def _condemned(loaded: Loaded, flags: Column, judged: Column, numbers: Floats) -> Bools:
    index, distinct = pd.factorize(loaded.cells[flags])
    texts = [tidy(text_of(cell)) for cell in distinct]
    present = np.isfinite(numbers) & (index >= 0)
    counts = np.bincount(index[present], minlength=len(texts))
    if keep := [tidy(text) for text in loaded.options.keep_flags or ()]:
        bad, known = [text not in keep and not is_missing(text) for text in texts], True
    else:
        bad, known = _by_scale(loaded, flags, judged, texts, counts)
    found = f"The flags in {flags.name} of {loaded.table.label} follow no known scale."
    known |= flags in loaded.doubted or not present.any()
    if not known and [texts[i] for i in counts.nonzero()[0]] not in ([], ["0"], ["1"], ["2"]):
        loaded.doubted.add(flags)
        present &= ~is_code(numbers)
        tops = pd.Series(numbers[present]).groupby(index[present]).max().nlargest(8).to_dict()
        seen = (f"{texts[i]} ({counted(counts[i], 'row')}, up to {tops[i]:g})" for i in tops)
        rare = any(counts[i] < counts.max() / 8 for i in list(tops)[:1])
        rare &= meaning(judged).is_wave_height
        warn(
            "input.largest_has_rare_flag" if rare else "input.unknown_flags",
            f"{found} From the largest {judged.name} down, they are {listed(seen)}.",
            "Say which are good with --keep-flags.",
        )
    return np.array([*bad, False])[index]


def _by_scale(
    loaded: Loaded, flags: Column, judged: Column, texts: list[str], counts: Ints
) -> tuple[list[bool], bool]:
    """Which of the distinct flags are bad, and whether all that occur are understood."""
    table = loaded.table
    code = as_numbers(table, flags, np.array(texts, object))[0]
    stated = str(flags.attributes.get("flag_meanings", "")).lower().replace(",", " ").split()
    values, masks = (
        [int(float(n)) for n in re.findall(r"-?\d+\.?\d*", str(flags.attributes.get(name, "")))]
        for name in ("flag_values", "flag_masks")
    )
    if masks and len(masks) == len(stated):
        bits = list(zip(masks, values or masks, stated, strict=False))
        raised = [[m for mask, on, m in bits if int(n) & mask == on] for n in np.nan_to_num(code)]
        known = all(_BAD.search(m) or _GOOD.search(m) for each in raised for m in each)
        return [any(map(_BAD.search, each)) for each in raised], known
    legend = dict(zip(values, stated, strict=True)) if len(values) == len(stated) else {}
    legend = legend or _legend(table, flags)
    meant = [legend.get(number, text) for number, text in zip(code, texts, strict=True)]
    if any(_GOOD.search(text) or _BAD.search(text) for text in [*meant, *legend.values()]):
        met = (meant[i] for i in counts.nonzero()[0] if not is_missing(texts[i]))
        known = all(any(kind.search(text) for kind in (_GOOD, _BAD, _NEUTRAL)) for text in met)
        return [bool(_BAD.search(text)) for text in meant], known
    name = " ".join(words(flags.name)).replace("isvalid", "valid")
    answers = [_YES_OR_NO.get(text) for text in texts if not is_missing(text)]
    if None not in answers and (_BAD.search(name) or _GOOD.search(name)):
        return [_YES_OR_NO.get(text) is bool(_BAD.search(name)) for text in texts], True
    for product in recognised(table.columns, table.preamble):
        for of, scale in product.bad_flags.items():
            if of == "any" or of in meaning(judged).tags:
                note(
                    "input.flags",
                    f"Flags {listed(scale)} condemn {judged.name}: so says {product.name}.",
                    "analyst",
                )
                return [number in scale for number in code], True
    # IOC, QARTOD and Copernicus share a scale. But 0 and 1 alone may be no and yes, either way.
    good, unchecked = counts[np.isin(code, (1, 2))].sum(), counts[code == 0].sum()
    digits = np.isin(code[counts > 0], range(10)).all() and (code >= 2).any()
    if digits and good > max(counts.sum() - good - unchecked, unchecked / 9):
        note(
            "input.flags",
            f"In {flags.name}, 3, 4 and 9 were taken to mean doubtful, bad and missing.",
        )
        return [number in (3, 4, 9) for number in code], bool(good > unchecked)
    return [False] * len(code), False


def _legend(table: Table, flags: Column) -> dict[int, str]:
    """From words such as "Flag: 0 = good, 1 = bad", above the table or with the column."""
    lines = [line for line in table.preamble if re.search("flag|qc|quality", line[:80].lower())]
    text = "\n".join([*lines, flags.description, str(flags.attributes.get("comment", ""))]).lower()
    pairs = re.findall(r"(?<![\w.])(\d{1,3}) ?[=:-] ?([a-z][a-z_ ]*)", text)
    return {int(number): said for number, said in pairs} if len(pairs) > 1 else {}


def _outside_valid_range(loaded: Loaded, column: Column, numbers: Floats) -> Bools:
    """CF calls these missing. But a real extreme may lie there, and some ranges are wrong."""
    low, high = column.valid_range
    outside = (numbers < low - 1e-6 * abs(low)) | (numbers > high + 1e-6 * abs(high))
    if len(odd := np.flatnonzero(outside)[~is_code(numbers[outside])]):
        top = odd[numbers[odd].argmax()]
        outside[odd] = few = len(odd) <= 3 + _MOST_OUTSIDE * np.isfinite(numbers).sum()
        fate = "They count as missing; --no-quality-flags keeps them" if few else "So many are kept"
        warn(
            "input.valid_range",
            f"{column.name} has {counted(len(odd), 'value')} outside its valid range of {low:g} to "
            f"{high:g}, up to {numbers[top]:g} at {loaded.table.place(top)}. {fate}.",
        )
    return outside
