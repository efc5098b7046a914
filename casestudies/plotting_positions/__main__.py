"""Repeat the figures of Mackay and Jonathan, on the sampling properties of extreme events."""

import argparse
import sys
import time

from casestudies.command import make_parser, start
from casestudies.output import prepare, save
from casestudies.plotting_positions.figures import draw_all
from casestudies.plotting_positions.tables import quoted, simulated

SAMPLES = 100_000
_FIGURES = ("densities", "statistics", "diagnostics", "band-width", "approximations")


def perform(options: argparse.Namespace) -> int:
    prepare(options, ("quoted", "simulated"), _FIGURES)

    started = time.process_time()
    tables = {"quoted": quoted(), "simulated": simulated(SAMPLES, options.seed)}
    save(options, tables, draw_all(options.seed))
    for table in tables.values():
        print(table.round(3).to_string(index=False), end="\n\n")
    print(f"{time.process_time() - started:.0f} s of processor time. Results: {options.out}")
    return 0


def main(arguments: list[str] | None = None) -> int:
    parser = make_parser("plotting_positions", __doc__)
    return start(perform, parser, arguments)


if __name__ == "__main__":
    sys.exit(main())
