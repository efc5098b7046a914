"""The cost of direction and season against direction alone, and against mgcv if R has it.

    python scripts/benchmark_seasons.py

All times are the processor's, on the example. mgcv fits the threshold's mean, the rate and the mean
excess with the same effects as nsev. That is one fit with no tail, where nsev makes 500 with tails.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import nsev

BYTES_IN_MAXRSS = 1 if sys.platform == "darwin" else 1024
R_SCRIPT = """
suppressMessages(library(mgcv))
storms <- read.csv(commandArgs(TRUE)[1]); above <- storms[storms$excess > 0, ]
knots <- list(direction = c(0, 360), season = c(0, 1))
effects <- ~ s(direction, bs = "cc", k = 17) + s(season, bs = "cc", k = 8) +
  ti(direction, season, bs = "cc", k = c(5, 4))
cells <- expand.grid(direction = seq(3.75, 360, 7.5), season = (1:24 - 0.5) / 24)
cells$count <- tabulate(1 + above$direction %/% 7.5 + 48 * floor(24 * above$season), 48 * 24)
fit <- function(response, ...) gam(update(effects, response), knots = knots, method = "REML", ...)
cat(system.time({
  fit(log(value) ~ ., data = storms)
  fit(count ~ ., data = cells, family = poisson)
  fit(excess ~ ., data = above, family = Gamma(link = "log"))
})[["user.self"]])
"""


def costs(series: nsev.Series | nsev.Storms, covariates: str) -> tuple[nsev.Analysis, float, float]:
    """The analysis, and the seconds for it and for its table."""
    started = time.process_time()
    analysis = nsev.fit(series, covariates=covariates, jobs=1)
    fitted = time.process_time()
    analysis.return_values()
    return analysis, fitted - started, time.process_time() - fitted


def time_mgcv(analysis: nsev.Analysis) -> float | None:
    if shutil.which("Rscript") is None:
        return None
    fitted = analysis.fitted
    columns = {**fitted.points, "value": fitted.value, "excess": fitted.value - fitted.thresholds}
    with tempfile.TemporaryDirectory() as folder:
        data, script = Path(folder, "storms.csv"), Path(folder, "seasons.R")
        pd.DataFrame(columns).to_csv(data, index=False)
        script.write_text(R_SCRIPT)
        done = subprocess.run(["Rscript", script, data], capture_output=True, check=False)
    return float(done.stdout) if done.returncode == 0 else None


def main() -> None:
    series = nsev.read(nsev.example_path())
    nsev.fit(series, bootstrap=2).return_values()
    alone = min((costs(series, "direction")[1:] for _ in range(3)), key=sum)
    analysis, *both = costs(series, "direction,season")
    for name, own, other in (
        ("fit", both[0], alone[0]),
        ("fit and table", sum(both), sum(alone)),
    ):
        print(f"{name:<16}{own:5.2f} s against {other:5.2f} s: {own / other:.1f} times")
    started = time.process_time()
    analysis.seasonal_values(sectors=1)
    print(f"{'twelve months':<16}{time.process_time() - started:5.2f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * BYTES_IN_MAXRSS
    print(f"{'memory':<16}{peak / 1e6:5.0f} MB")
    theirs = time_mgcv(analysis)
    print(
        "R with mgcv is not installed." if theirs is None else f"{'mgcv, once':<16}{theirs:5.2f} s"
    )


if __name__ == "__main__":
    main()
