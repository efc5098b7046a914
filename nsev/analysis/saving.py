"""Opening what `Analysis.save` wrote."""

import os

from nsev.analysis.results import Analysis
from nsev.archive import saved


def load(path: str | os.PathLike[str]) -> Analysis:
    """Open a saved analysis.

    Parameters
    ----------
    path : str or Path
        A .nsev file, or a folder of results.
    """
    return saved.read(path, Analysis)
