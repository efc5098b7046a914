"""The registry of tables, and how each is laid out for a reader."""

from nsev.tables import entries  # noqa: F401 (which fills the registry)
