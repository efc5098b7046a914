"""The column that `kinds` names, for a record that was read without it."""

from dataclasses import replace
from typing import Any

import numpy as np

from nsev.core import notices
from nsev.core.provenance import is_intact, sealed
from nsev.core.records import Series, Storms
from nsev.errors import InputError


def with_kinds(record: Series | Storms, column: str | None) -> Series | Storms:
    """The record with its `kind`: from an associated column, or else from its files.

    Parameters
    ----------
    record : Series or Storms
    column : str or None
        The name of the column. With None, the record is left as it is.
    """
    if column is None or not isinstance(record, Series | Storms):
        return record
    options = next((dict(s.options) for s in record.source.steps if s.name == "read"), {})
    if record.kind is not None and options.get("kinds", column) == column:
        return record
    if column in record.associated:
        kind: Any = record.associated[column]
    else:
        kind = _from_files(record, options | {"kinds": column})
    others = {name: values for name, values in record.associated.items() if name != column}
    result: Any = replace(record, kind=kind, associated=others)
    return sealed(result) if record.source.checksum and is_intact(record) else result


def _from_files(record: Series | Storms, options: dict[str, Any]) -> np.ndarray | None:
    from nsev import readers  # late, since a saved analysis answers without them

    reading = record.source.reading
    if reading.paths and is_intact(record):
        with notices.collected():  # they were raised when the record was read
            again = readers.read(list(reading.resolved_paths), **options)
        if np.array_equal(again.value, record.value):
            return again.kind
    raise InputError(
        f"The record has no column {options['kinds']!r}. Read it with the others, as in "
        f"nsev.read(..., kinds={options['kinds']!r})."
    )
