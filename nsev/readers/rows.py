"""The rows of all the files together, each remembering where it came from."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nsev.core.arrays import Floats, Ints
from nsev.readers.table import Table

_NUMBERS = ("seconds", "value", "direction")


@dataclass(frozen=True)
class Rows:
    """`seconds` are zero for undated rows. `number` counts on through the tables' rows."""

    seconds: Floats
    value: Floats
    direction: Floats
    number: Ints
    tables: Sequence[Table]
    starts: Sequence[int] = (0,)  # the number of each table's first row
    associated: Mapping[str, Floats] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)  # the rows, by reason
    kind: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.value)

    def take(self, chosen: Any) -> "Rows":
        columns = {name: getattr(self, name)[chosen] for name in (*_NUMBERS, "number")}
        associated = {name: column[chosen] for name, column in self.associated.items()}
        kind = None if self.kind is None else self.kind[chosen]
        return replace(self, **columns, associated=associated, kind=kind)

    def blanked(self, lost: Any, reason: str) -> "Rows":
        """With no value in the rows that are `lost`, which are counted."""
        if not (count := int(np.isfinite(self.value[lost]).sum())):
            return self
        value = self.value.copy()
        value[lost] = np.nan
        return replace(self, value=value, dropped=self.dropped + Counter({reason: count}))

    def valued(self) -> "Rows":
        return self.take(np.isfinite(self.value)) if np.isnan(self.value).any() else self

    def place(self, index: Any) -> str:
        table = int(np.searchsorted(self.starts, self.number[index], side="right")) - 1
        return self.tables[table].place(self.number[index] - self.starts[table])

    def cite(self, indices: Any, most: int = 3) -> str:
        """The largest few of these rows, by value and place."""
        indices = indices[np.argsort(-self.value[indices], kind="stable")]
        more = f", and {len(indices) - most:,} more" if len(indices) > most else ""
        return "; ".join(f"{self.value[i]:g} at {self.place(i)}" for i in indices[:most]) + more


def joined(parts: Sequence[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    starts = np.cumsum([0, *(int(part.number.max(initial=0)) + 1 for part in parts[:-1])]).tolist()
    kinds = [np.full(len(part), "") if part.kind is None else part.kind for part in parts]
    return Rows(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in _NUMBERS},
        number=np.concatenate([p.number + start for p, start in zip(parts, starts, strict=True)]),
        tables=[part.tables[0] for part in parts],
        starts=starts,
        dropped=sum((part.dropped for part in parts), Counter()),
        kind=None if parts[0].kind is None else np.concatenate(kinds),
        associated={
            name: np.concatenate([p.associated.get(name, np.full(len(p), np.nan)) for p in parts])
            for name in dict.fromkeys(name for part in parts for name in part.associated)
        },
    )
