"""Quality flags: which columns hold them, and which records they condemn."""

import re

import numpy as np
import pandas as pd

from nsev.arrays import Bools
from nsev.readers.cells import as_numbers, tidy
from nsev.readers.names.meanings import key, meaning, words
from nsev.readers.table import Column, Log, Table, listed

_GOOD = re.compile(r"good|pass|^ok$|^valid")
_BAD = re.compile(r"bad|fail|missing|questionable|doubtful|suspect|invalid|reject|erroneous")
_FLAG_WORDS = re.compile(r"flags?|qc|qf|quality|qual|qartod|primary|code|control|data|agg")
# The scale that IOC, QARTOD, CDIP and Copernicus share: 1 good, 2 unchecked or probably good.
_SCALE, _BAD_ON_SCALE = (1, 2, 3, 4, 9), (3, 4, 9)


def flag_columns(table: Table, column: Column) -> list[Column]:
    """The flags of this column, and of whole records."""
    linked = str(column.attributes.get("ancillary_variables", "")).split()
    subjects = (key(column.name), "", meaning(column).medium)
    return [
        other
        for other in table.columns
        if other is not column
        and (other.name in linked or _subject(other) in subjects)
        and (_GOOD.search(_meanings(other)) if _meanings(other) else "flag" in meaning(other).tags)
        and "secondary" not in other.name.lower()
    ]


def condemned(table: Table, flags: Column, cells: np.ndarray, log: Log) -> Bools:
    """The records that a column of flags calls doubtful, bad or missing."""
    code, worded, _ = as_numbers(table, flags, cells)
    if worded.any():
        index, texts = pd.factorize(cells)
        bad = np.array([*(bool(_BAD.search(tidy(text))) for text in texts), False])[index]
        if bad.any() or any(_GOOD.search(tidy(text)) for text in texts):
            return bad
    declared = re.findall(r"-?\d+", str(flags.attributes.get("flag_values", "")))
    if declared and len(declared) == len(meanings := _meanings(flags).split()):
        pairs = zip(declared, meanings, strict=True)
        return np.isin(code, [int(number) for number, text in pairs if _BAD.search(text)])
    used = np.unique(code[np.isfinite(code)])
    known_scale = key(flags.name) == "waveflagprimary" or (_subject(flags) and 1 in used)
    fits_scale = np.isin(used, _SCALE).all() and np.isin(code, (1, 2)).sum() > len(code) / 2
    if fits_scale or (known_scale and (len(used) > 2 or 0 not in used)):
        log.note(f"In {flags.name}, 3, 4 and 9 were taken to mean doubtful, bad and missing.")
        return np.isin(code, _BAD_ON_SCALE)
    if len(used) > 1 or worded.any():
        seen = listed(pd.unique(cells[pd.notna(cells)]), most=6)
        log.warn(
            f"The flags in {flags.name} ({seen}) follow no known scale, and were not used. "
            "Remove any bad records from the file."
        )
    return np.zeros(len(cells), bool)


def _meanings(column: Column) -> str:
    return str(column.attributes.get("flag_meanings", "")).lower()


def _subject(column: Column) -> str | None:
    """What `hs_qc` is the flag of; None for a column that is no flag."""
    if "flag" not in meaning(column).tags:
        return None
    return "".join(word for word in words(column.name) if not _FLAG_WORDS.fullmatch(word))
