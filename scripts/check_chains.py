"""Look for runaway Markov chains among very many draws.

    python scripts/check_chains.py [FILE ...] [--draws 100000] [--seed 1]

Without files it takes the example. It prints the largest of the draws' 100-year omni values over
their median, and how many chains failed or hardly moved.
"""

import argparse

import numpy as np

import nsev


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*")
    parser.add_argument("--draws", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    record = nsev.read(options.files or nsev.example_path())
    analysis = nsev.fit(record, bootstrap=options.draws, seed=options.seed, jobs=-1)
    omni = analysis.populations.rates(analysis.settings, "storm_peak", sectors=())
    levels = omni.rate(0).levels(1 / 100)
    print(
        f"{len(levels):,} draws: the median is {np.median(levels):.2f}, and the largest "
        f"{levels.max() / np.median(levels):.2f} times that. {len(analysis.failures)} failed, and "
        f"{analysis.resamples()['unconverged'].sum()} fits or chains did not converge."
    )


if __name__ == "__main__":
    main()
