"""What the studies share: the folder of results, and panels to draw on."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nsev.archive import ResultsFolder, prepare_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, GREEN, RED, PINK, ORANGE = "#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00"


def _folder(options: Namespace) -> ResultsFolder:
    return ResultsFolder(options.out, (), options.overwrite, "study")


def prepare(options: Namespace, tables: Iterable[str], figures: Iterable[str] = ()) -> None:
    """Prove, before any long work begins, that the results can be written and cost no file.

    The names are those given to `save`; a figure's may be a pattern.
    """
    drawn = (path for name in figures for path in options.out.glob(f"{name}.png"))
    names = [path.relative_to(options.out).as_posix() for path in drawn]
    _folder(options).check([*(f"{name}.csv" for name in tables), *names])
    prepare_folder(options.out)


def writing(options: Namespace) -> AbstractContextManager[Path]:
    """A folder to write in, whose files become the study's results only when all are whole."""
    return _folder(options).replacing()


def save(
    options: Namespace,
    tables: Mapping[str, pd.DataFrame],
    figures: Iterable[tuple[str, "Figure"]] = (),
    digits: int = 5,
) -> None:
    with writing(options) as new:
        for name, table in tables.items():
            path = new / f"{name}.csv"
            table.to_csv(path, index=False, float_format=f"%.{digits}g", lineterminator="\n")
    with writing(options) as new:
        for name, figure in figures:
            figure.savefig(new / f"{name}.png", dpi=90)


def panels(rows: int, columns: int, title: str, **options: Any) -> tuple["Figure", np.ndarray]:
    from matplotlib.figure import Figure  # here, so that workers never wait for it

    figure = Figure(figsize=(max(3.3 * columns, 7), 2.6 * rows + 0.9), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(rows, columns, squeeze=False, **options)
