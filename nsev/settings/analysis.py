"""The settings of an analysis: those of its fit, and the defaults of its tables."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from nsev.core.reprs import short_repr
from nsev.errors import SettingsError
from nsev.settings.fit import FitSettings, Picking
from nsev.settings.flows import FlowColumns, WindSettings
from nsev.settings.levels import Levels
from nsev.settings.table import TableSettings

PICKING, TABLE = tuple(Picking.names()), tuple(TableSettings.names())
_SECTORS = 8


@dataclass(frozen=True, kw_only=True)
class Settings(Levels, WindSettings, FlowColumns, TableSettings, FitSettings):
    """The keywords of `nsev.fit`, the flags of `nsev fit`, and the [settings] of a batch."""

    def __repr__(self) -> str:
        return short_repr(self)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sectors is None:
            object.__setattr__(
                self, "sectors", _SECTORS if "direction" in self.may_vary_with else 1
            )
        if self.split:
            self.require("direction", "Sectors need")
        if self.months:
            self.require("season", "Values by month need")
        for name in self.spans_at:
            if name in ("direction", "season"):
                raise SettingsError(f"at (--at) cannot fix the {name}. Give --sectors or --months.")
            self.require(name, f"Values at {self.at} need")

    @cached_property
    def table(self) -> TableSettings:
        """Those of a table, with the strategy's estimator unless another was given."""
        given = {name: getattr(self, name) for name in TABLE}
        return TableSettings.from_mapping(
            given | {"estimator": self.estimator or self.tail.estimator}
        )

    def as_json(self) -> dict[str, Any]:
        """Every setting as plain data; a function or a splitter is described in words."""
        plain = (str, int, float, tuple, type(None))
        return {k: v if isinstance(v, plain) else repr(v) for k, v in self.as_dict().items()}


def settled(settings: Settings, **found: Any) -> Settings:
    """With what a record has settled. The usual sectors go, if it has no direction."""
    undirected = "direction" not in found.get("covariates", ["direction"])
    usual = settings.sectors == _SECTORS
    return settings.changed(**found, sectors=1 if undirected and usual else None)
