from nsev.returns.gridded import Curves  # noqa: F401
